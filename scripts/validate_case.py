"""Simulate the logs of one case of the validation, and record what carp concludes from each."""

from pathlib import Path

from carp.render.csv import write_csv
from carp.run.script import run
from carp.study.validation.cases import CASES
from carp.study.validation.trial import run_case


def main(case: str, logs: int, seed: int, rows: Path) -> None:
    write_csv(run_case(CASES[case], logs, seed), rows)


if __name__ == "__main__":
    run(main)
