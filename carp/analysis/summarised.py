"""What every result shares: it shows itself as its summary."""

from abc import ABC, abstractmethod

from carp.render.summary import Summary


class Summarised(ABC):
    @abstractmethod
    def summary(self) -> Summary:
        """Tables that print in a terminal, display in a notebook, and have `to_latex()`."""

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary().to_html()
