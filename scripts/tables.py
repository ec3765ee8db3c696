"""Write Tables 1 to 7 as CSV and LaTeX, and the numbers of Figures 4 and 5."""

from pathlib import Path
from typing import Any

from carp.atomic import write_text
from carp.paper.exhibits.numbered_tables import paper_tables
from carp.paper.exhibits.numbers import frames
from carp.paper.reproduction import Reproduction
from carp.render.csv import write_csv
from carp.render.latex_tables import table_latex
from carp.run.script import run


def main(
    settings: dict[str, Any],
    summaries: list[Path],
    fits: list[Path],
    csv: list[Path],
    tex: list[Path],
) -> None:
    this = Reproduction.read(settings, summaries, fits)
    numbers = frames(this)
    for path in csv:
        write_csv(numbers[path.stem], path)
    tables = paper_tables(this, numbers)
    for path in tex:
        write_text(path, table_latex(tables[path.stem]))


if __name__ == "__main__":
    run(main)
