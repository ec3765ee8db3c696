"""Compiling LaTeX with the first engine that is installed and complete enough."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from carp.atomic import replacing
from carp.errors import InputError
from carp.render.text import OTHER_SCRIPT

ENGINES = ("pdflatex", "lualatex", "xelatex")  # the fastest first; the others can set any script

# How TeX says that a file or a font is not installed. A font is named without its suffix.
_MISSING = {
    r"File [`']([^'\s]+\.(?:sty|cls|def|cfg|clo|fd|tex))' not found": "",
    r"I can't find (?:the format )?file [`']([^'\s]+)'": "",
    r"module '([\w-]+)(?:\.lua)?' not found": ".lua",
    r"Font \S+?=([\w-]+)(?: at \S+)? not\s+loadable": ".tfm",
    r"Font \S+?=\[([\w-]+)\]": ".otf",
    r"Font ([\w-]+) at \d+ not found": ".pfb",
    r"\(file ([^)\s]+)\): cannot open": "",
}
_DEBIAN = "texlive-latex-recommended texlive-fonts-recommended lmodern"


class NoPdf(InputError):
    """TeX is absent or incomplete, or it refused the document. The HTML is not affected."""


def tex_engine() -> str | None:
    """The name of the preferred TeX engine that is installed, or None."""
    return next(filter(shutil.which, ENGINES), None)


def compile_pdf(tex: Path, warn: Callable[[str], None] | None = None) -> Path:
    """Compile a LaTeX file to a PDF beside it, and return the PDF's path.

    TeX's warnings of overfull boxes are printed. `warn` is called if letters of another script had
    to be shown as code points. NoPdf is raised if no installed engine can compile the file.
    """
    any_script = OTHER_SCRIPT in tex.read_text(encoding="utf-8")
    problems: list[str] = []
    for engine in filter(shutil.which, (*ENGINES[1:], ENGINES[0]) if any_script else ENGINES):
        try:
            _compile(engine, tex)
        except NoPdf as error:
            problems.append(str(error))
            continue
        if any_script and engine == "pdflatex":
            why = problems[0] if problems else "lualatex is not installed."
            (warn or _warn)(f"The PDF shows letters of other scripts as [U+...], since {why}")
        return tex.with_suffix(".pdf")
    if not problems:
        raise NoPdf(f"No TeX is installed to compile {tex}: one of {', '.join(ENGINES)}.")
    raise NoPdf(f"{problems[0]}\nThe HTML report is whole, and does not need TeX.")


def _compile(engine: str, tex: Path) -> None:
    """Compile `tex` with one engine in a scratch folder, and put the PDF beside `tex`.

    TeX's warnings of overfull boxes are printed. NoPdf is raised if the engine fails.
    """
    with tempfile.TemporaryDirectory() as scratch:
        # Under a plain name, since TeX reads a file's name as TeX.
        source = Path(shutil.copy(tex, Path(scratch, "report.tex")))
        # The first pass only measures long tables and finds the links, so it writes no pages.
        _run(engine, source, tex, "-no-pdf" if engine == "xelatex" else "-draftmode")
        for line in _run(engine, source, tex).splitlines():
            if line.startswith("Overfull"):
                print(line)
        if not source.with_suffix(".pdf").is_file():
            raise NoPdf(f"{engine} wrote no pages for {tex}.")
        with replacing(tex.with_suffix(".pdf")) as target:
            shutil.copy(source.with_suffix(".pdf"), target)


def _run(engine: str, source: Path, original: Path, *more: str) -> str:
    """Run one pass of TeX on a copy of the `original` document, and return what TeX printed.

    NoPdf is raised if TeX does not start or reports an error.
    """
    options = ["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", *more]
    paths = [str(source.parent), ".", os.environ.get("TEXINPUTS", "")]
    try:
        done = subprocess.run(
            [engine, *options, f"-output-directory={source.parent}", source.name],
            cwd=original.parent,
            env=os.environ | {"TEXINPUTS": os.pathsep.join(paths), "max_print_line": "10000"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
    except OSError as error:
        raise NoPdf(f"{engine} does not start: {error.strerror}.") from None
    if done.returncode:
        raise NoPdf(_explain(engine, original, done.stdout + done.stderr))
    return done.stdout


def _explain(engine: str, tex: Path, said: str) -> str:
    """Turn TeX's output into a message that names the missing package or the first error."""
    found = [(m, suffix) for x, suffix in _MISSING.items() if (m := re.search(x, said))]
    if found:
        match, suffix = min(found, key=lambda each: each[0].start())
        name = match[1] + suffix
        extra = {"lualatex": " texlive-luatex", "xelatex": " texlive-xetex"}.get(engine, "")
        return (
            f"{engine} lacks {name}. Install its package: `tlmgr search --global --file {name}` "
            f"names it, and on Debian `apt install {_DEBIAN}{extra}` brings all that is needed."
        )
    lines = said.splitlines()
    first = next((i for i, line in enumerate(lines) if line.startswith("!")), -8)
    return f"{engine} could not compile {tex}:\n" + "\n".join(lines[first:][:8])


def _warn(message: str) -> None:
    """Print a warning on standard error."""
    print(message, file=sys.stderr)
