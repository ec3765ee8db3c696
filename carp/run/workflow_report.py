"""Keeping `snakemake --report` from overwriting our report, since both are called report.html."""

import os
import sys
from collections.abc import Collection, Sequence
from pathlib import Path

from carp.errors import InputError

DEFAULT, INSTEAD = "report.html", "workflow.html"
OPTIONS = ("--report", "--report-html-path")


def redirected(words: Sequence[str], ours: Collection[str], folder: Path) -> list[str]:
    """Return Snakemake's arguments, with its report renamed if it would overwrite one of ours.

    `ours` holds the names of the workflow's outputs. They are protected in `folder`, and in the
    folder of any other run.
    """

    def spared(name: str) -> str:
        """The file for Snakemake's report: `name`, or workflow.html if `name` is an output."""
        path = (folder / name).resolve()
        is_run = path.parent == folder.resolve() or (path.parent / "manifest.json").exists()
        taken = is_run and path.name.lower() in ours  # macOS does not tell the cases apart
        return str(Path(name).with_name(INSTEAD)) if taken else name

    changed = []
    for before, word, after in zip(["", *words], words, [*words[1:], "-"], strict=False):
        option, equals, value = word.partition("=")
        if word == "--report" and after.startswith("-"):
            changed += [word, spared(DEFAULT)]
        elif option in OPTIONS and equals:
            changed.append(f"{option}={spared(value)}")
        else:
            changed.append(spared(word) if before in OPTIONS and word[:1] != "-" else word)
    chooses_html = "--reporter=html" in "=".join(words)
    if chooses_html and not any(word.partition("=")[0] in OPTIONS for word in words):
        changed += [OPTIONS[1], spared(DEFAULT)]
    return changed


def spare(ours: Collection[str], started_in: str, directory: str | Path | None) -> None:
    """Restart Snakemake with another name for its report, if that would overwrite one of ours.

    A restart is needed because a Snakefile cannot change Snakemake's options. Call this from the
    results folder. `directory` is the value of Snakemake's --directory.

    If `directory` is relative, a restart is not possible, and an InputError is raised instead.
    """
    words = redirected(sys.orig_argv[1:], ours, Path.cwd())
    if words == sys.orig_argv[1:]:
        return
    if directory and not Path(directory).is_absolute():
        # Snakemake has left the folder in which its other relative paths made sense.
        raise InputError(f"That report would replace one of carp's. Give --report {INSTEAD}.")
    print(f"Writing {INSTEAD}, so as not to replace a report of carp's.", file=sys.stderr)
    os.chdir(started_in)
    os.execv(sys.executable, [sys.executable, *words])
