"""A progress bar on standard error, in a terminal or a notebook and nowhere else."""

from collections.abc import Iterable
from typing import TypeVar

from rich.console import Console
from rich.progress import track

Item = TypeVar("Item")


def tracked(items: Iterable[Item], total: int, label: str, *, show: bool) -> Iterable[Item]:
    """Iterate over the items, showing a progress bar if `show` is true."""
    console = Console(stderr=True)
    if not show or not (console.is_terminal or console.is_jupyter):
        return items
    return track(items, label, total=total, console=console, transient=True)
