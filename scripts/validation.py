"""Set the validation's rates beside their targets, and name those that are missed."""

from pathlib import Path

import pandas as pd

from carp.atomic import replacing
from carp.render.csv import write_csv
from carp.run.script import run
from carp.study.validation.targets import summarise, verdict


def main(trials: list[Path], table: Path, text: Path) -> None:
    rates = summarise({path.stem: pd.read_csv(path) for path in trials})
    write_csv(rates, table)
    with replacing(text) as scratch:
        scratch.write_text(verdict(rates) + "\n", encoding="utf-8")
    print(verdict(rates))


if __name__ == "__main__":
    run(main)
