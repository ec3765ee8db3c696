"""Check the stored replicates, and summarise them as mean AICs, biases and other measures."""

from pathlib import Path
from typing import Any

from carp.render.csv import write_csv
from carp.run.script import run
from carp.study.measures import summarise
from carp.study.scenarios import Study


def main(settings: dict[str, Any], tables: list[Path]) -> None:
    frames = summarise(Path(), Study(settings))
    for path in tables:
        write_csv(frames[path.stem], path)
    print(f"{frames['aic'].fits.sum()} fits succeeded and {len(frames['failures'])} failed")


if __name__ == "__main__":
    run(main)
