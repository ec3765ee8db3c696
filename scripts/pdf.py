"""Compile the report, or record why that cannot be done."""

from pathlib import Path

from carp.run.script import run
from carp.run.typesetting import typeset


def main(tex: Path, attempt: int) -> None:
    typeset(tex, attempt)


if __name__ == "__main__":
    run(main)
