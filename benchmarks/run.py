"""The full run on 2 cores: python -m benchmarks.run [--quick | --config FILE]

Fit jobs log the CPU time that they spend simulating and fitting. The rest is starting processes,
scheduling, summarising, drawing and typesetting.
"""

import re
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.workflow import measured


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "carp", "reproduce", *sys.argv[1:], "--out", scratch]
        started = time.monotonic()
        total, megabytes = measured([*command, "--cores", "2"])
        elapsed = time.monotonic() - started
        logs = [path.read_text() for path in Path(scratch).glob("logs/fit_batch/*/*.log")]
        stored = sum(path.stat().st_size for path in Path(scratch).glob("replicates/*/*.csv"))
    counts = re.findall(r"(\d+) fits, (\d+) failed, ([\d.]+) CPU seconds", "".join(logs))
    fits, failed, fitting = (sum(map(float, column)) for column in zip(*counts, strict=True))
    print(f"{fits:,.0f} fits in {len(logs)} jobs, {failed:.0f} failed")
    print(f"{stored / 2**20:.0f} MB of replicate rows")
    print(f"{elapsed:.0f} s on the clock, {total:.0f} s of CPU")
    print(f"{fitting:.0f} s simulating and fitting: {fitting / total:.0%} of the CPU time")
    print(f"{megabytes:.0f} MB in the largest process")


if __name__ == "__main__":
    main()
