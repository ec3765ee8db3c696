"""Write the report as HTML and LaTeX, from the tables that the audit stored."""

from pathlib import Path
from typing import Any

from carp.paper.report.context import ARTICLE, report_context
from carp.paper.reproduction import Reproduction
from carp.render.csv import read_csv
from carp.render.documents import write_document
from carp.run.script import run

TEXT = ("time", "type", "unit", "section", "size", "own_tables_size")  # not numbers


def main(
    settings: dict[str, Any],
    calibrated: dict[str, Any],
    summaries: list[Path],
    fits: list[Path],
    audit: list[Path],
    html: Path,
    tex: Path,
) -> None:
    # If this run cannot compile the new report, the PDF of an earlier one must not pass for it.
    tex.with_suffix(".pdf").unlink(missing_ok=True)
    stored = {path.stem: read_csv(path, text=TEXT) for path in audit if path.suffix == ".csv"}
    context = report_context(Reproduction.read(settings, summaries, fits), stored, calibrated)
    write_document("paper/report.md", context, html=html, tex=tex, article=ARTICLE)


if __name__ == "__main__":
    run(main)
