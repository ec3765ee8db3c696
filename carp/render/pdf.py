"""Compiling LaTeX, wherever TeX is installed."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from carp.atomic import replacing
from carp.errors import InputError
from carp.render.text import OTHER_SCRIPT

ENGINES = ("pdflatex", "lualatex", "xelatex")  # the fastest first; the others can set any script


def tex_engine(*, any_script: bool = False) -> str | None:
    return next(filter(shutil.which, (*ENGINES[1:], ENGINES[0]) if any_script else ENGINES), None)


def compile_pdf(tex: Path) -> Path:
    """Write the PDF beside `tex`, leaving no other file. Print any line that overflows."""
    engine = tex_engine(any_script=OTHER_SCRIPT in tex.read_text(encoding="utf-8"))
    if engine is None:
        raise InputError(f"No TeX is installed to compile {tex}: one of {', '.join(ENGINES)}.")
    with tempfile.TemporaryDirectory() as scratch:
        # Under a plain name, since TeX reads a file's name as TeX.
        source = Path(shutil.copy(tex, Path(scratch, "report.tex")))
        # A second pass settles the links and the widths of long tables.
        for _ in range(2):
            log = _run(engine, source, tex)
        for line in log.splitlines():
            if line.startswith("Overfull"):
                print(line)
        with replacing(tex.with_suffix(".pdf")) as target:
            shutil.copy(source.with_suffix(".pdf"), target)
    return tex.with_suffix(".pdf")


def _run(engine: str, source: Path, original: Path) -> str:
    options = ["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
    done = subprocess.run(
        [engine, *options, f"-output-directory={source.parent}", source.name],
        cwd=original.parent,
        env=os.environ | {"TEXINPUTS": f"{source.parent}{os.pathsep}.{os.pathsep}"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode:
        lines = (done.stdout + done.stderr).splitlines()
        first = next((i for i, line in enumerate(lines) if line.startswith("!")), -8)
        raise InputError(
            f"{engine} could not compile {original}:\n" + "\n".join(lines[first:][:8]) + "\n"
            "It needs LaTeX's recommended packages and fonts. The HTML report does not need TeX."
        )
    return done.stdout
