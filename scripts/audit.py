"""Give a verdict on each published number and claim, and hold the paper against itself."""

from pathlib import Path
from typing import Any

from carp.paper.audit.whole import audit_run
from carp.paper.reproduction import Reproduction
from carp.render.csv import write_csv
from carp.run.script import run


def main(
    settings: dict[str, Any], summaries: list[Path], fits: list[Path], tables: list[Path]
) -> None:
    frames = audit_run(Reproduction.read(settings, summaries, fits))
    for path in tables:
        write_csv(frames[path.stem], path)
    print(frames["audit"].verdict.value_counts().to_string())


if __name__ == "__main__":
    run(main)
