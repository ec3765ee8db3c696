"""Compile the report."""

from pathlib import Path

from carp.render.pdf import compile_pdf
from carp.run.script import run


def main(tex: Path) -> None:
    compile_pdf(tex)


if __name__ == "__main__":
    run(main)
