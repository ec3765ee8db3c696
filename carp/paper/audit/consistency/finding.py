"""What a check of the paper against itself reports."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from carp.paper.published import Paper


class Finding(NamedTuple):
    """An inconsistency. Its texts are Markdown, and keep the shown apart from the guessed."""

    where: str
    title: str
    shown: str
    suspected: str = ""
    consequence: str = "No conclusion changes."
    matters: bool = False  # whether a reader who relied on the printed version would be misled


class Check(NamedTuple):
    """A general rule that the published numbers should obey, and the search for breaches of it."""

    rule: str
    search: Callable[[Paper], Iterator[Finding]]

    @property
    def key(self) -> str:
        return self.search.__name__.replace("_", "-")
