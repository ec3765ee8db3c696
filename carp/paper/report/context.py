"""Everything that the report's templates show. They hold the words, and compute nothing."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from carp import __version__
from carp.estimation.design import PREVIOUS_GAP
from carp.paper.audit import mean_aics as audit
from carp.paper.audit.claims import COMPARABLE
from carp.paper.audit.consistency import examine
from carp.paper.audit.consistency.finding import Check, Finding
from carp.paper.audit.whole import judge
from carp.paper.exhibits.numbered_tables import paper_tables
from carp.paper.exhibits.numbers import frames
from carp.paper.labels import reduced_badges, verdict_badge
from carp.paper.published import FACTOR_OF, Cell, aic_cells
from carp.paper.report import study_tables, verdict_tables
from carp.paper.report.captions import figures
from carp.paper.reproduction import Reproduction
from carp.render.text import Markdown
from carp.study import geyser
from carp.study.scenarios import GENERATORS, Scenario, scenario_at


def report_context(run: Reproduction) -> dict[str, Any]:
    entries, claims = judge(run)
    table = pd.DataFrame(entries, columns=audit.Entry._fields)
    levels, examined = table[table.item.isin(FACTOR_OF)], examine(run.paper)
    badges = reduced_badges(run.paper, run.settings["replicates"])
    base = _base_scenarios(run)
    failed = run.results.tables["failures"]
    return {
        "run": run,
        "settings": run.settings,
        "paper": run.paper,
        "version": __version__,
        "rules": {"errors": audit.STANDARD_ERRORS, "close": f"{audit.CLOSE:.1%}"},
        "badge": verdict_badge,
        "figures": figures(run),
        "tables": {
            **paper_tables(run, frames(run)),
            "selection": study_tables.selection(run),
            "accuracy": study_tables.accuracy(run, base) if base else None,
            "failures": study_tables.failures(failed),
            "log_summary": study_tables.log_summary(run),
            "counts": verdict_tables.counts(table, badges),
            "claims": verdict_tables.claims(claims, badges),
            "contrasts": verdict_tables.contrasts(table, badges),
            "cells": verdict_tables.cells(table, badges),
            "log_cells": verdict_tables.log_cells(table),
            "checks": verdict_tables.checks(examined),
        },
        "cells": Counter(levels.verdict),
        "calibration": Counter(levels[levels.basis == "calibration"].verdict),
        "contrasts": Counter(table[table.item == "contrast"].verdict),
        "log_cells": Counter(table[table.item.isin(verdict_tables.OF_THE_LOG)].verdict),
        "signs": _signs(table[table.item == "contrast"]),
        "differing": list(_differing(run, table, examined)),
        "claims": {claim.key: claim for claim in claims},
        "findings": [finding for found in examined.values() for finding in found],
        "study": _study(run, base),
        "log": _log(run),
    }


def _base_scenarios(run: Reproduction) -> list[Scenario]:
    """The base scenario of each generator, as far as the grid has it."""
    n = run.settings["truth"]["n"]
    wanted = (scenario_at(run.settings, generator, "n", n) for generator in GENERATORS)
    return [scenario for scenario in wanted if scenario in run.results.study.models]


def _signs(contrasts: pd.DataFrame) -> dict[str, int]:
    resolved = contrasts[contrasts.reproduced.abs() > audit.STANDARD_ERRORS * contrasts.mc_se]
    same = resolved.reproduced * resolved.published > 0
    agree = same & (resolved.verdict != "differs")
    return {"resolved": len(resolved), "same": int(same.sum()), "agree": int(agree.sum())}


def _differing(
    run: Reproduction, table: pd.DataFrame, examined: Mapping[Check, list[Finding]]
) -> Iterator[dict[str, Any]]:
    """For each table with cells that differ: which, by how much, and what else is amiss there."""
    cells = {(cell.item, cell.name): cell for cell in aic_cells(run.paper)}
    differing = table[table.item.isin(FACTOR_OF) & (table.verdict == "differs")]
    for item, own in differing.groupby("item"):
        places: list[Cell] = [cells[item, name] for name in own.cell]
        off = 100 * (own.reproduced / own.published - 1).abs()
        yield {
            "table": item[-1],
            "count": len(own),
            "factor": FACTOR_OF[item],
            "levels": list(dict.fromkeys(cell.level for cell in places)),
            "off": list(dict.fromkeys(f"{x:.1f}%" for x in (off.min(), off.max()))),
            "findings": [
                finding
                for found in examined.values()
                for finding in found
                if finding.where == f"Table {item[-1]}"
            ],
        }


def _study(run: Reproduction, base: Sequence[Scenario]) -> dict[str, Any]:
    results, aic = run.results, run.results.tables["aic"]
    performance = results.tables["performance"]
    true_models = aic.loc[aic.is_true, ["scenario", "model"]]
    coverage = performance[performance.parameter.isin(COMPARABLE)].merge(true_models).coverage
    return {
        "scenarios": len(results.study.models),
        "example": next(iter(base or results.study.models)).name,
        "fits": int(aic.fits.sum() + aic.failed.sum()),
        "failed": int(aic.failed.sum()),
        "at_boundary": int(aic.at_boundary.sum()),
        "coverage": [100 * coverage.min(), 100 * coverage.max()],
        "penalties": [
            {"generator": scenario.generator}
            | {
                group: 100 * np.expm1(results.record("efficiency", scenario, group)["log_ratio"])
                for group in ("location", "scale", "effect")
            }
            for scenario in base
        ],
    }


def _log(run: Reproduction) -> dict[str, Any]:
    mln, events = run.fits["mln"], run.events
    return {
        "events": events,
        "fits": run.fits,
        "period": [events.label_time(t) for t in (events.time.min(), events.time.max())],
        "falls_back": run.settings["geyser"]["covariates"] is None and not events.duration,
        "covariates": [x.replace(PREVIOUS_GAP, "previous gap") for x in mln.covariates],
        "shown": geyser.shown_covariate(mln).replace(PREVIOUS_GAP, "previous gap"),
        "warnings": mln.warnings,
        "summary": geyser.describe(events, geyser.shown_covariate(mln)),
        "estimates": {model: geyser.estimates(fit) for model, fit in run.fits.items()},
        "B": {model: _matrix(x.estimation.process.coefficients) for model, x in run.fits.items()},
        "Sigma": _matrix(geyser.covariance(mln)),
        "misses": {model: geyser.largest_miss(fit) for model, fit in run.fits.items()},
    }


def _matrix(rows: Any) -> Markdown:
    """To three decimals, or as many as give the largest entry three figures."""
    digits = max(3, 2 - int(np.floor(np.log10(np.abs(rows).max(initial=1e-9)))))
    lines = (" & ".join(f"{x:z.{digits}f}" for x in row) for row in rows)
    return Markdown(r"\begin{pmatrix}" + r" \\ ".join(lines) + r"\end{pmatrix}")
