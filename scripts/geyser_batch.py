"""Simulate a batch of logs from the paper's Table 6, and fit both models to each."""

import csv
import io
from pathlib import Path

from carp.atomic import write_text
from carp.paper.geyser_check.logs import fit_logs
from carp.paper.published import load
from carp.run.script import run


def main(seed: int, first: int, last: int, rows: Path) -> None:
    records = list(fit_logs(load(), seed, range(first, last + 1)))
    columns = list(dict.fromkeys(name for record in records for name in record))
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    for record in records:
        writer.writerow({k: f"{x:.10g}" if isinstance(x, float) else x for k, x in record.items()})
    write_text(rows, text.getvalue())
    failed = sum(name.endswith(".failure") for record in records for name in record)
    print(f"{len(records)} logs, each fitted by both models; {failed} of those fits failed")


if __name__ == "__main__":
    run(main)
