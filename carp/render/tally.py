"""A progress bar for work that counts itself, in a terminal or a notebook and nowhere else."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress


@contextmanager
def tally(label: str, *, show: bool) -> Iterator[Callable[[int, int], None]]:
    """Show a progress bar, and yield a function that takes the amount done and the total.

    The bar appears only with `show`, and only in a terminal or a notebook.
    """
    console = Console(stderr=True)
    if not show or not (console.is_terminal or console.is_jupyter):
        yield lambda done, total: None
        return
    with Progress(console=console, transient=True) as display:
        task = display.add_task(label, total=None)
        yield lambda done, total: display.update(task, completed=done, total=total)
