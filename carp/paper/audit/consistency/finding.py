"""What a check of the paper against itself reports."""

from collections.abc import Callable, Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

from carp.paper.published import Paper, Place


class Sure(StrEnum):
    CERTAIN = "Certain"
    CORRECTION_LIKELY = "Error certain, correction likely"
    LIKELY = "Likely"
    CAUSE_UNKNOWN = "Error likely, cause unknown"
    POSSIBLE = "Possible"


class Finding(NamedTuple):
    """An inconsistency. Its texts are Markdown, and keep the shown apart from the guessed."""

    where: str
    title: str
    printed: str
    should_be: str
    sure: Sure
    shown: str
    suspected: str = ""
    numbers: Sequence[Place] = ()  # those that it casts doubt on
    reach: int = 0  # how many sound numbers it makes mean something else than the text says
    notation: bool = False  # a slip that touches no number


class Check(NamedTuple):
    """A general rule that the published numbers should obey, and the search for breaches of it."""

    rule: str
    search: Callable[[Paper], Iterator[Finding]]

    @property
    def key(self) -> str:
        return self.search.__name__.replace("_", "-")
