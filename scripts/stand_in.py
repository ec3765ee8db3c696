"""Simulate the log that stands in for the paper's."""

from pathlib import Path

from carp.atomic import write_text
from carp.paper.published import load
from carp.paper.stand_in import stand_in
from carp.run.script import run


def main(seed: int, log: Path) -> None:
    events = stand_in(load(), seed)
    write_text(log, events.to_csv(index=False, float_format="%.6f", lineterminator="\n"))


if __name__ == "__main__":
    run(main)
