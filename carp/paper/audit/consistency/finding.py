"""What a check of the paper against itself reports."""

from collections.abc import Callable, Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

from carp.paper.published import Paper, Place

KINDS = ("error", "question", "remark", "slip")  # in the order in which they are listed


class Sure(StrEnum):
    """How sure we are of a finding, in the words that the report prints."""

    CERTAIN = "Certain"
    CORRECTION_LIKELY = "Error certain, correction likely"
    CAUSE_UNKNOWN = "Error likely, cause unknown"
    POSSIBLE = "Possible"
    OPINION = "A matter of method"


class Finding(NamedTuple):
    """An inconsistency. Its texts are Markdown.

    Attributes:
        title: What is wrong or, where we are not sure that anything is, our question.
        printed: What the paper has.
        should_be: The correction, if we can offer one.
        shown: The evidence.
        suspected: Our guess at the cause, which only the authors can confirm.
        numbers: The published numbers on which it casts doubt.
        notation: Whether it is a slip of notation or wording that touches no number.
    """

    where: str
    title: str
    printed: str
    should_be: str
    sure: Sure
    shown: str
    suspected: str = ""
    numbers: Sequence[Place] = ()
    notation: bool = False

    @property
    def kind(self) -> str:
        """Classify the finding as an "error", "question", "remark" or "slip".

        An error is certainly wrong, and a question may be. A remark is a matter of method. A slip
        is one of notation or wording.
        """
        if self.notation:
            return "slip"
        if self.sure in (Sure.CERTAIN, Sure.CORRECTION_LIKELY):
            return "error"
        return "remark" if self.sure == Sure.OPINION else "question"


class Check(NamedTuple):
    """A general rule that the published numbers should obey, and the search for breaches of it."""

    rule: str
    search: Callable[[Paper], Iterator[Finding]]

    @property
    def key(self) -> str:
        """The check's name in stored tables. Renaming its function would change it."""
        return self.search.__name__.replace("_", "-")
