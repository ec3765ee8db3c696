"""A sign of life from work of unknown length, in a terminal or a notebook and nowhere else."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

PATIENCE = 1.0  # seconds; shorter work shows nothing


@contextmanager
def pulse(label: str, steps: str, *, show: bool) -> Iterator[Callable[[], None]]:
    """Show a spinner that counts steps, and yield the function to call after each step.

    `steps` is the word for what is counted. The spinner appears only with `show`, in a terminal or
    a notebook, and once the work has lasted a second.
    """
    console, began = Console(stderr=True), time.monotonic()
    columns = SpinnerColumn(), f"{label}: {{task.completed}} {steps}", TimeElapsedColumn()
    display = Progress(*columns, console=console, transient=True)
    task = display.add_task(label, total=None)
    visible = show and (console.is_terminal or console.is_jupyter)

    def step() -> None:
        """Count one step, and start the display once the work has lasted long enough."""
        display.advance(task)
        if visible and time.monotonic() - began > PATIENCE:
            display.start()

    try:
        yield step
    finally:
        if display.live.is_started:
            display.stop()
