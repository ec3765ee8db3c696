"""Keeping `snakemake --report` off our report: it writes to report.html in the results folder."""

import os
import sys
from collections.abc import Sequence

TAKEN, INSTEAD = "report.html", "workflow.html"


def redirected(words: Sequence[str]) -> list[str]:
    """The command line, with another name for a report that would land on ours."""
    changed = []
    for before, word, after in zip(["", *words], words, [*words[1:], "-"], strict=False):
        option, _, value = word.partition("=")
        if word == "--report" and after.startswith("-"):
            changed += [word, INSTEAD]
        elif option == "--report" and os.path.normpath(value) == TAKEN:
            changed.append(f"{option}={INSTEAD}")
        else:
            changed.append(
                INSTEAD if (before, os.path.normpath(word)) == ("--report", TAKEN) else word
            )
    return changed


def spare_the_report() -> None:
    """Start Snakemake again if need be, since a Snakefile cannot change its options."""
    words = redirected(sys.orig_argv[1:])
    if words != sys.orig_argv[1:]:
        print(f"Writing {INSTEAD} in the results folder, as {TAKEN} is taken.", file=sys.stderr)
        os.execv(sys.executable, [sys.executable, *words])
