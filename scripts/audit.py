"""Judge each published number and claim, and write Tables 1 to 7 with those verdicts."""

from pathlib import Path
from typing import Any

from carp.atomic import write_text
from carp.paper.exhibits.numbered_tables import paper_tables
from carp.paper.exhibits.numbers import numbers
from carp.paper.geyser_check.quantities import geyser_check, read_logs
from carp.paper.recorded import recorded
from carp.paper.reproduction import Reproduction
from carp.paper.whole_audit import audit_run
from carp.render.csv import write_csv
from carp.render.latex_tables import table_latex
from carp.resources import REFERENCE
from carp.run.script import run


def main(
    settings: dict[str, Any],
    summaries: list[Path],
    fits: list[Path],
    checked: list[Path],
    outputs: list[Path],
) -> None:
    this, frames = Reproduction.read(settings, summaries, fits), recorded(settings, REFERENCE)
    frames |= audit_run(this, frames["seed_verdicts"])
    frames |= numbers(this, frames["audit"])
    frames["geyser_check"] = geyser_check(this.paper, read_logs(checked))
    tables = paper_tables(this, frames)
    for path in outputs:
        if path.suffix == ".tex":
            write_text(path, table_latex(tables[path.stem]))
        else:
            write_csv(frames[path.stem], path)
    print(frames["audit"].verdict.value_counts().to_string())


if __name__ == "__main__":
    run(main)
