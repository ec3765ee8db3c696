"""Everything that the report's templates show. They hold the words, and compute nothing."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from carp.paper.audit import rules
from carp.paper.audit.aic_claims import Aics
from carp.paper.audit.claims import COMPARABLE
from carp.paper.audit.counts import distinct, named, tally
from carp.paper.design import departures
from carp.paper.exhibits.badges import reduced_badges, verdict_badge
from carp.paper.exhibits.numbered_tables import paper_tables
from carp.paper.labels import sentence, setting, span
from carp.paper.published import FACTOR_OF, aic_cells
from carp.paper.report import covariate_law, study_tables, verdict_tables
from carp.paper.report.captions import figures
from carp.paper.report.conclusion import conclusion
from carp.paper.report.log_section import log_section, log_tables
from carp.paper.report.printed_claims import own_tables
from carp.paper.reproduction import Reproduction
from carp.render.tables import Table
from carp.render.text import Markdown
from carp.study.scenarios import GENERATORS, Scenario, scenario_at
from carp.version import __version__

Stored = Mapping[str, pd.DataFrame]  # what the `audit` rule wrote, by the stem of each file


def report_context(
    run: Reproduction, stored: Stored, calibrated: Mapping[str, Any]
) -> dict[str, Any]:
    """`calibrated` is the covariate design that the calibration gave."""
    audit, claims, findings = stored["audit"], stored["claims"], stored["findings"]
    base, own = _base_scenarios(run), own_tables(run, claims, findings)
    levels, once = audit[audit.item.isin(FACTOR_OF)], distinct(audit)
    return {
        "run": run,
        "settings": run.settings,
        "paper": run.paper,
        "version": __version__,
        "rules": rules,
        "limits": run.limits,
        "badge": verdict_badge,
        "worded": lambda text: Markdown(sentence(text)),
        "figures": figures(run),
        "quoted": verdict_tables.quoted,
        "tables": paper_tables(run, stored) | _our_tables(run, stored, own["sizes"]),
        "conclusion": conclusion(stored, run.limits.close),
        "departures": list(map(Markdown, departures(run.paper, run.settings, calibrated))),
        "is_calibrated": run.settings["covariates"] == calibrated,
        "counts": tally(audit, claims),
        "printed": {
            "cells": len(levels),
            "distinct": int(once.item.isin(FACTOR_OF).sum()),
            "repeats": named(levels).groupby("quantity").published.agg(np.ptp).max(),
            "base": min(run.paper["table2"][str(run.paper["section5"]["n"])]),
            "lacking": int((levels.verdict == "not checkable").sum()),
        },
        "law": covariate_law.lack_of_fit(stored["calibration"]),
        "other_laws": covariate_law.other_laws(stored),
        "calibration": Counter(levels[levels.basis == "calibration"].verdict),
        "log_cells": Counter(audit[audit.item.isin(verdict_tables.OF_THE_LOG)].verdict),
        "differing": list(_differing(run, once, findings)),
        "claims": _claims(claims, stored["comparisons"], run.limits.alike),
        "own_tables": own,
        "frank": _frank(run),
        "explanations": _explanations(stored),
        "findings": findings.fillna("").to_dict("records"),
        "passed": list(stored["checks"].rule[stored["checks"].findings == 0]),
        "study": _study(run, base),
        "log": log_section(run),
    }


def _our_tables(run: Reproduction, stored: Stored, sizes: Mapping[str, str]) -> dict[str, Any]:
    """The tables that the paper lacks, numbered in the order of the page. None if not shown."""
    audit, claims, tried = stored["audit"], stored["claims"], stored["explanations"]
    badges, base = reduced_badges(run.paper, run.settings["replicates"]), _base_scenarios(run)
    by_seed, failed = stored["seed_counts"], run.results.tables["failures"]
    tables: dict[str, Table | None] = {
        "counts": verdict_tables.counts(audit, badges),
        "claims": verdict_tables.claims(claims, sizes, badges),
        "other_models": study_tables.other_models(run),
        "explanations": verdict_tables.explanations(tried, badges),
        "contrasts": verdict_tables.differences(run.paper, audit, badges),
        "seeds": verdict_tables.seeds(by_seed) if len(by_seed) else None,
        "errata": verdict_tables.errata(stored["findings"]),
        "failures": study_tables.failures(run) if len(failed) else None,
        "calibration": covariate_law.residuals(run.paper, stored["calibration_cells"]),
        "selection": study_tables.selection(run),
        "accuracy": study_tables.accuracy(run, base) if base else None,
        **log_tables(run),
        "log_cells": verdict_tables.log_cells(audit),
    }
    shown = [(key, table) for key, table in tables.items() if table and table.rows]
    numbered = {key: replace(x, label=f"Table A{k}") for k, (key, x) in enumerate(shown, 1)}
    return dict.fromkeys(tables) | numbered


def _base_scenarios(run: Reproduction) -> list[Scenario]:
    """The base scenario of each generator, as far as the grid has it."""
    n = run.settings["truth"]["n"]
    wanted = (scenario_at(run.settings, generator, "n", n) for generator in GENERATORS)
    return [scenario for scenario in wanted if scenario in run.results.study.models]


def _claims(claims: pd.DataFrame, comparisons: pd.DataFrame, alike: float) -> dict[str, Any]:
    """`on_our_scale` are the failing claims that a wider mark for "alike" in AIC would save."""
    failing = claims[claims.verdict.isin(rules.FAILING)]
    against = comparisons[(comparisons.outcome == "contradicts") & (comparisons.bound == alike)]
    unchecked = claims[claims.verdict == "not checkable"]
    return {
        "failing": failing.to_dict("records"),
        "on_our_scale": against.claim.nunique(),
        "largest": against.value.max(),
        "unchecked": {
            str(why): own.to_dict("records")
            for why, own in unchecked.groupby("evidence", sort=False)
        },
    }


def _frank(run: Reproduction) -> dict[str, Any] | None:
    """Frank against Gaussian in AIC, and the paper's two families in the same settings."""
    scenarios, aics = run.results.extras("frank"), Aics.ours(run.results)
    if not scenarios:
        return None
    tried = {(x.n, x.tau, x.sigma, x.has_effects) for x in scenarios}
    gumbel = [
        aics.lead(row).value
        for row in aics.distinct
        if (row.scenario.n, row.scenario.tau, row.scenario.sigma, row.scenario.has_effects) in tried
    ]
    differences = [abs(run.results.difference(x, "mln", "frank")[0]) for x in scenarios]
    return {
        "n": scenarios[0].n,
        "aic": span(differences),
        "per_event": span((x / (2 * scenarios[0].n) for x in differences), 3),
        "gumbel": sentence(span(gumbel)) if gumbel else None,
    }


def _explanations(stored: Stored) -> list[dict[Any, Any]]:
    """Each with its outcome under the recorded `seeds`, and the `least_error` that it allows."""
    outcomes = stored["seed_verdicts"].set_index("name").filter(like="seed ")
    errors = stored["explained"].groupby("explanation").se_of_difference.min()
    rows = stored["explanations"].to_dict("records")
    for row in rows:
        name = row["explanation"]
        row["seeds"] = list(outcomes[outcomes.index == f"explanation: {name}"].to_numpy().flat)
        row["least_error"] = errors.get(name)
    return rows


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
