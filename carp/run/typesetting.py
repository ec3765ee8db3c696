"""Compiling a run's PDF. It is optional: a run that cannot make it finishes, and says why."""

import json
from pathlib import Path
from typing import Any

from carp.atomic import write_text
from carp.render.pdf import NoPdf, compile_pdf, tex_engine

OUTCOME = "logs/pdf.json"
REQUIRED = 0  # in place of an attempt's number, when the PDF itself is the target


def typeset(tex: Path, attempt: int) -> None:
    """Compile `tex` to a PDF, and record the `attempt` number and any problem in logs/pdf.json.

    If `attempt` is REQUIRED (0), the PDF itself was asked for. Nothing is then recorded, and a
    failure raises NoPdf.
    """
    if attempt == REQUIRED:
        compile_pdf(tex)
        return
    notes: list[str] = []
    try:
        compile_pdf(tex, warn=notes.append)
    except NoPdf as error:
        tex.with_suffix(".pdf").unlink(missing_ok=True)
        notes.append(f"No PDF: {error}")
        print(error)
    write_text(tex.parent / OUTCOME, json.dumps({"attempt": attempt, "notes": notes}))


def attempt(folder: Path) -> int:
    """The number of this attempt at the PDF, which rises with each run that finds none.

    It is a parameter of the Snakemake rule, so a rise makes Snakemake try again.
    """
    last = _outcome(folder).get("attempt", 0)
    return max(1, last if (folder / "report.pdf").exists() else last + 1)


def closing_lines(folder: Path, *, wants_pdf: bool) -> str:
    """The message that ends a run: where the report is, and why there is no PDF, if so."""
    lines = []
    if wants_pdf and tex_engine():
        lines += _outcome(folder).get("notes", [])
    if (folder / "report.pdf").exists():
        lines = [line for line in lines if not line.startswith("No PDF")]
        lines.append(f"PDF:    {folder.absolute() / 'report.pdf'}")
    elif wants_pdf and tex_engine() is None:
        lines.append("No PDF: TeX (pdflatex) is not installed. report.tex is ready to compile.")
    return "\n".join([*lines, f"Report: {folder.absolute() / 'report.html'}"])


def _outcome(folder: Path) -> dict[str, Any]:
    """The `attempt` number and `notes` of the last compilation of the PDF, or an empty dict."""
    try:
        return json.loads((folder / OUTCOME).read_bytes())
    except (OSError, ValueError):
        return {}
