"""Compare the verdicts under each covariate design."""

from pathlib import Path
from typing import Any

from carp.paper.audit.rules import Thresholds
from carp.paper.design import is_reduced
from carp.paper.published import load
from carp.paper.results import Results
from carp.paper.sensitivity import cells_by_design, claims_by_design, dependent_claims, sensitivity
from carp.render.csv import write_csv
from carp.render.documents import write_document
from carp.run.script import run
from carp.study.scenarios import Study, alternatives


def main(
    settings: dict[str, Any], summaries: list[Path], claims: Path, cells: Path, html: Path
) -> None:
    paper, changed = load(), alternatives(settings)
    designs = {name: each["covariates"] for name, each in changed.items()}
    results = {
        name: Results.read(
            Study(each),
            [path for path in summaries if path.parent.name == name],
        )
        for name, each in changed.items()
    }
    frames = sensitivity(paper, results, settings["calibration"]["cells"], Thresholds.of(settings))
    write_csv(frames["claims"], claims)
    write_csv(frames["cells"], cells)
    context = {
        "designs": designs,
        "replicates": settings["replicates"],
        "reduced": is_reduced(paper, settings["replicates"]),
        "failed": {name: len(each.tables["failures"]) for name, each in results.items()},
        "dependent": dependent_claims(frames["claims"]),
        "claims": claims_by_design(frames["claims"]),
        "cells": cells_by_design(frames["cells"]),
    }
    write_document("covariates/sensitivity.md", context, html=html)


if __name__ == "__main__":
    run(main)
