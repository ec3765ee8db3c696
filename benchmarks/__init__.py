"""Speed and memory, as ratios within one run. docs/speed.md has the figures."""

import resource
import sys


def peak_megabytes(usage: resource.struct_rusage) -> float:
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
