"""Repeat the audit of the simulations under each seed, and show which verdicts change."""

from pathlib import Path
from typing import Any

from carp.paper.audit.seeds import compare_seeds
from carp.paper.audit.simulations import judge
from carp.paper.published import load
from carp.paper.results import Results
from carp.render.csv import write_csv
from carp.run.script import run
from carp.study.measures import summarise
from carp.study.scenarios import Study


def main(settings: dict[str, Any], tables: list[Path]) -> None:
    paper, audits = load(), {}
    for seed in dict.fromkeys([settings["seed"], *settings["seeds"]]):
        study = Study(settings | {"seed": seed})
        folder = Path() if seed == settings["seed"] else Path("seeds", str(seed))
        audits[seed] = judge(paper, settings, Results(study, summarise(folder, study)))
    frames = compare_seeds(audits)
    for path in tables:
        write_csv(frames[path.stem], path)
    print(frames["counts"].to_string(index=False))


if __name__ == "__main__":
    run(main)
