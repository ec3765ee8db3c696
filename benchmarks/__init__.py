"""Speed and memory, as ratios within one run. docs/speed.md has the figures."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple


class Cost(NamedTuple):
    """What a command and its child processes used, in seconds and megabytes, and printed."""

    clock: float
    cpu: float
    megabytes: float  # in the largest process
    output: str


def peak_megabytes(usage: resource.struct_rusage) -> float:
    """The largest resident memory in a record of usage, whose unit depends on the system."""
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def carp_cost(arguments: Sequence[object], source: Path | None = None) -> Cost:
    """Run the `carp` command and measure it, from the checkout `source` if one is given."""
    return python_cost(["-m", "carp", *arguments], source)


def python_cost(arguments: Sequence[object], source: Path | None = None) -> Cost:
    """Run Python with these arguments in a new process, and measure it."""
    command = [sys.executable, *map(str, arguments)]
    environment = os.environ | ({"PYTHONPATH": str(source)} if source else {})
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        started = time.monotonic()
        child = subprocess.Popen(command, cwd=source, env=environment, stdout=output, stderr=errors)
        _, status, usage = os.wait4(child.pid, 0)
        clock = time.monotonic() - started
        output.seek(0), errors.seek(0)
        if status:
            raise SystemExit(f"{command} failed:\n{errors.read()}")
        return Cost(clock, usage.ru_utime + usage.ru_stime, peak_megabytes(usage), output.read())


def cpu_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The CPU time of `work`: the least of its repeats, which other work disturbed least."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)
