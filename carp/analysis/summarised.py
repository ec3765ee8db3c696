"""What every result shares: it shows itself as its summary."""

from abc import ABC, abstractmethod

from carp.keywords import for_caller
from carp.render.summary import Summary


class Summarised(ABC):
    """A frozen dataclass with `warnings`, which prints and displays as its summary."""

    def __post_init__(self) -> None:
        """Spell options in the warnings as flags on the command line, or as keywords in Python."""
        vars(self)["warnings"] = tuple(map(for_caller, vars(self)["warnings"]))

    @abstractmethod
    def summary(self) -> Summary:
        """Return the result as tables that print, display in a notebook and convert to LaTeX."""

    def __repr__(self) -> str:
        """Show the result as the plain text of its summary."""
        return str(self.summary())

    def _repr_html_(self) -> str:
        """Return the summary as the HTML that a notebook displays."""
        return self.summary().to_html()
