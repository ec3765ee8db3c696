"""Everything that the report's templates show. They hold the words, and compute nothing."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from carp.paper.audit import rules
from carp.paper.audit.claims import COMPARABLE
from carp.paper.audit.counts import distinct, named, tally
from carp.paper.design import departures
from carp.paper.exhibits.badges import reduced_badges, verdict_badge
from carp.paper.exhibits.numbered_tables import paper_tables
from carp.paper.labels import sentence, setting, span
from carp.paper.published import FACTOR_OF, aic_cells
from carp.paper.report import study_tables, verdict_tables
from carp.paper.report.captions import figures
from carp.paper.report.conclusion import conclusion
from carp.paper.report.log_section import log_section
from carp.paper.reproduction import Reproduction
from carp.render.text import Markdown
from carp.study.scenarios import GENERATORS, Scenario, scenario_at
from carp.version import __version__

Stored = Mapping[str, pd.DataFrame]  # what the `audit` rule wrote, by the stem of each file


def report_context(
    run: Reproduction, stored: Stored, calibrated: Mapping[str, Any]
) -> dict[str, Any]:
    """`calibrated` is the covariate design that the calibration gave."""
    audit, claims, findings = stored["audit"], stored["claims"], stored["findings"]
    badges, base = reduced_badges(run.paper, run.settings["replicates"]), _base_scenarios(run)
    levels, once = audit[audit.item.isin(FACTOR_OF)], distinct(audit)
    return {
        "run": run,
        "settings": run.settings,
        "paper": run.paper,
        "version": __version__,
        "rules": rules,
        "badge": verdict_badge,
        "worded": lambda text: Markdown(sentence(text)),
        "figures": figures(run),
        "tables": {
            **paper_tables(run, stored),
            "selection": study_tables.selection(run),
            "accuracy": study_tables.accuracy(run, base) if base else None,
            "other_models": study_tables.other_models(run),
            "failures": study_tables.failures(run),
            "counts": verdict_tables.counts(audit, badges),
            "claims": verdict_tables.claims(claims, badges),
            "contrasts": verdict_tables.differences(run.paper, audit, badges),
            "explanations": verdict_tables.explanations(stored["explanations"], badges),
            "errata": verdict_tables.errata(findings),
            "seeds": verdict_tables.seeds(stored["seed_counts"])
            if len(stored["seed_counts"])
            else None,
            "log_cells": verdict_tables.log_cells(audit),
        },
        "conclusion": conclusion(stored),
        "departures": list(map(Markdown, departures(run.paper, run.settings, calibrated))),
        "is_calibrated": run.settings["covariates"] == calibrated,
        "counts": tally(audit, claims),
        "printed": {
            "cells": len(levels),
            "distinct": int(once.item.isin(FACTOR_OF).sum()),
            "repeats": named(levels).groupby("quantity").published.agg(np.ptp).max(),
            "lacking": int((levels.verdict == "not checkable").sum()),
        },
        "calibration": Counter(levels[levels.basis == "calibration"].verdict),
        "log_cells": Counter(audit[audit.item.isin(verdict_tables.OF_THE_LOG)].verdict),
        "differing": list(_differing(run, once, findings)),
        "claims": _claims(claims, stored["comparisons"]),
        "explanations": _explanations(stored["explanations"], stored["seed_verdicts"]),
        "findings": findings.fillna("").to_dict("records"),
        "passed": list(stored["checks"].rule[stored["checks"].findings == 0]),
        "study": _study(run, base),
        "log": log_section(run),
    }


def _base_scenarios(run: Reproduction) -> list[Scenario]:
    """The base scenario of each generator, as far as the grid has it."""
    n = run.settings["truth"]["n"]
    wanted = (scenario_at(run.settings, generator, "n", n) for generator in GENERATORS)
    return [scenario for scenario in wanted if scenario in run.results.study.models]


def _claims(claims: pd.DataFrame, comparisons: pd.DataFrame) -> dict[str, Any]:
    """`on_our_scale` are the failing claims that a wider mark for "alike" would save."""
    failing = claims[claims.verdict.isin(rules.FAILING)]
    against = comparisons[
        (comparisons.outcome == "contradicts") & (comparisons.bound == rules.ALIKE)
    ]
    unchecked = claims[claims.verdict == "not checkable"]
    return {
        "failing": failing.to_dict("records"),
        "on_our_scale": against.claim.nunique(),
        "largest": against.value.max(),
        "against_own_tables": int(claims.own_tables.isin(rules.FAILING).sum()),
        "unchecked": {
            str(why): own.to_dict("records")
            for why, own in unchecked.groupby("evidence", sort=False)
        },
    }


def _explanations(tried: pd.DataFrame, by_seed: pd.DataFrame) -> list[dict[Any, Any]]:
    """Each with its outcome under the recorded `seeds`."""
    outcomes = by_seed.set_index("name").filter(like="seed ")
    return [
        row | {"seeds": list(outcomes[outcomes.index == f"explanation: {name}"].to_numpy().flat)}
        for name, row in zip(tried.explanation, tried.to_dict("records"), strict=True)
    ]


def _differing(
    run: Reproduction, once: pd.DataFrame, findings: pd.DataFrame
) -> Iterator[dict[str, Any]]:
    """For each table with cells that differ: which, by how much, and the errata on that table."""
    cells = {str(cell): cell for cell in aic_cells(run.paper)}
    places = findings[~findings.notation]["where"]
    for item, own in once[once.item.isin(FACTOR_OF) & (once.verdict == "differs")].groupby("item"):
        number, rows = str(item)[-1], [cells[name] for name in own.name]
        yield {
            "table": number,
            "count": len(own),
            "levels": list(dict.fromkeys(Markdown(setting(x.factor, x.level)) for x in rows)),
            "off": span(100 * (own.reproduced / own.published - 1).abs()),
            "errata": [k for k, x in enumerate(places, 1) if x.startswith(f"Table {number}")],
        }


def _study(run: Reproduction, base: Sequence[Scenario]) -> dict[str, Any]:
    results, aic, study = run.results, run.results.tables["aic"], run.results.study
    performance = results.tables["performance"]
    true_models = aic.loc[aic.is_true, ["scenario", "model"]]
    coverage = performance[performance.parameter.isin(COMPARABLE)].merge(true_models).coverage
    as_fitted = [results.difference(x, "mln", "copula")[0] for x in results.extras("margins")]
    return {
        "scenarios": len(study.models),
        "example": next(iter(base or study.models)).name,
        "fits": int(aic.fits.sum() + aic.failed.sum()),
        "extra_scenarios": len(study.extras),
        "extra_fits": sum(study.size(x) * len(study.fitted(x)) for x in study.extras),
        "failed": len(results.tables["failures"]),
        "at_boundary": int(aic.at_boundary.sum()),
        "coverage": [100 * coverage.min(), 100 * coverage.max()],
        "copula_as_fitted": sentence(span(as_fitted)) if as_fitted else None,
        "penalties": [
            {"generator": scenario.generator}
            | {
                group: 100 * np.expm1(results.record("efficiency", scenario, group)["log_ratio"])
                for group in ("location", "scale", "effect")
            }
            for scenario in base
        ],
    }
