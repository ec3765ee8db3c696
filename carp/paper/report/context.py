"""Everything that the report's templates show. They hold the words, and compute nothing."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from carp.paper.audit import rules
from carp.paper.audit.claims import COMPARABLE
from carp.paper.audit.counts import distinct, tally
from carp.paper.design import departures, unusual_choices
from carp.paper.exhibits.badges import reduced_badges, verdict_badge
from carp.paper.exhibits.cells import by_seed
from carp.paper.exhibits.numbered_tables import paper_tables
from carp.paper.grid.section import full_grid
from carp.paper.labels import sentence, setting, span
from carp.paper.published import FACTOR_OF, aic_cells
from carp.paper.report import covariate_law, study_tables, verdict_tables
from carp.paper.report.abstract import abstract
from carp.paper.report.captions import figures
from carp.paper.report.geyser_tables import check_table
from carp.paper.report.log_section import log_section, log_tables
from carp.paper.reproduction import Reproduction
from carp.paper.sensitivity import choices_section
from carp.render.documents import Article
from carp.render.tables import Table
from carp.render.text import Markdown
from carp.study.scenarios import GENERATORS, Scenario, scenario_at
from carp.version import RELEASED, __version__

Stored = Mapping[str, pd.DataFrame]  # what the `audit` rule wrote, by the stem of each file

ARTICLE = Article(
    author="The carp developers",
    date=RELEASED,
    short_title="A replication of Jin, Lu, Bedair and Hong (2021)",
    subject="A replication of Jin, Lu, Bedair and Hong, doi:10.1080/02664763.2021.1910937",
    keywords="replication, recurrent events, gap times, copula, simulation study",
)


def report_context(
    run: Reproduction, stored: Stored, calibrated: Mapping[str, Any]
) -> dict[str, Any]:
    """Gather every value that the report's templates use.

    `stored` has the audit's tables by file stem. `calibrated` is the covariates' distribution as we
    estimated it from the paper's AICs.
    """
    audit, claims, findings = stored["audit"], stored["claims"], stored["findings"].fillna("")
    base, released = _base_scenarios(run), date.fromisoformat(ARTICLE.date)
    levels, once = audit[audit.item.isin(FACTOR_OF)], distinct(audit)
    findings["label"] = findings.kind + " " + (findings.groupby("kind").cumcount() + 1).astype(str)
    return {
        "run": run,
        "settings": run.settings,
        "paper": run.paper,
        "author": ARTICLE.author,
        "date": f"{released.day} {released:%B %Y}",
        "version": __version__,
        "rules": rules,
        "limits": run.limits,
        "badge": verdict_badge,
        "worded": lambda text: Markdown(sentence(text)),
        "figures": figures(run),
        "tables": paper_tables(run, stored) | _our_tables(run, stored, base),
        "abstract": abstract(run, stored),
        "departures": list(map(Markdown, departures(run.paper, run.settings, calibrated))),
        "unusual_choices": list(map(Markdown, unusual_choices(run.settings))),
        "is_calibrated": run.settings["covariates"] == calibrated,
        "counts": tally(audit, claims),
        "printed": {
            "cells": len(levels),
            "distinct": int(once.item.isin(FACTOR_OF).sum()),
            "base": min(run.paper["table2"][str(run.paper["section5"]["n"])]),
            "lacking": int((levels.verdict == "not checkable").sum()),
        },
        "law": covariate_law.lack_of_fit(stored["calibration"]),
        "sensitivity": choices_section(
            run.settings, stored["sensitivity_claims"], stored["sensitivity_cells"], recorded=True
        ),
        "full_grid": full_grid(run, stored),
        "calibration": Counter(levels[levels.basis == "calibration"].verdict),
        "log_cells": Counter(audit[audit.item.isin(verdict_tables.OF_THE_LOG)].verdict),
        "differing": list(_differing(run, once)),
        "claims": claims.fillna("").set_index("claim").to_dict("index"),
        "explanations": _explanations(stored),
        "findings": findings.to_dict("records"),
        "passed": list(stored["checks"].rule[stored["checks"].findings == 0]),
        "check": stored["geyser_check"].set_index("quantity").to_dict("index"),
        "study": _study(run, base),
        "log": log_section(run),
    }


def _our_tables(run: Reproduction, stored: Stored, base: list[Scenario]) -> dict[str, Table | None]:
    """The report's tables that the paper does not have, by key, with None for one that is empty."""
    audit, badges = stored["audit"], reduced_badges(run.paper, run.settings["replicates"])
    tables = {
        "counts": verdict_tables.counts(audit, badges),
        "claims": verdict_tables.claims(stored["claims"], badges),
        "both_scales": study_tables.both_scales(run),
        "other_models": study_tables.other_models(run),
        "explanations": verdict_tables.explanations(stored["explanations"], badges),
        "contrasts": verdict_tables.differences(run.paper, audit, badges),
        "seeds": verdict_tables.seeds(stored["seed_counts"]),
        "failures": study_tables.failures(run),
        "calibration": covariate_law.residuals(run.paper, stored["calibration_cells"]),
        "selection": study_tables.selection(run),
        "accuracy": study_tables.accuracy(run, base) if base else None,
        "geyser_check": check_table(stored["geyser_check"]),
        "log_cells": verdict_tables.log_cells(audit),
        **log_tables(run),
    }
    return {key: table if table and table.rows else None for key, table in tables.items()}


def _base_scenarios(run: Reproduction) -> list[Scenario]:
    """The scenario at the config's `truth` for each true model, if this run simulated it."""
    n = run.settings["truth"]["n"]
    wanted = (scenario_at(run.settings, generator, "n", n) for generator in GENERATORS)
    return [scenario for scenario in wanted if scenario in run.results.study.models]


def _explanations(stored: Stored) -> list[dict[Any, Any]]:
    """The rows of explanations.csv, which tests reasons why the paper's AICs differ from ours.

    Each gains `seeds`, its outcomes under other seeds, and `least_error`, the smallest standard
    error among the differences that it was tested on.
    """
    seeds = by_seed(stored["seed_verdicts"])
    errors = stored["explained"].groupby("explanation").se_of_difference.min()
    rows = stored["explanations"].to_dict("records")
    for row in rows:
        row["seeds"] = seeds.get(f"explanation: {row['explanation']}", [])
        row["least_error"] = errors.get(row["explanation"])
    return rows


def _differing(run: Reproduction, once: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """Yield a summary for each of Tables 2 to 5 that has mean AICs with the verdict "differs".

    It has the table's number, their count, their factor levels, and the range of their percentage
    differences from ours. `once` is audit.csv without repeated quantities.
    """
    cells = {str(cell): cell for cell in aic_cells(run.paper)}
    for item, own in once[once.item.isin(FACTOR_OF) & (once.verdict == "differs")].groupby("item"):
        rows = [cells[name] for name in own.name]
        yield {
            "table": str(item)[-1],
            "count": len(own),
            "levels": list(dict.fromkeys(Markdown(setting(x.factor, x.level)) for x in rows)),
            "off": span(100 * (own.reproduced / own.published - 1).abs()),
        }


def _study(run: Reproduction, base: Sequence[Scenario]) -> dict[str, Any]:
    """Facts about the simulation study as a whole, such as the coverage of its intervals."""
    results, aic, study = run.results, run.results.tables["aic"], run.results.study
    performance = results.tables["performance"]
    papers = aic[aic.scenario.isin([row.scenario.name for row in study.rows])]
    true_models = papers.loc[papers.is_true, ["scenario", "model"]]
    coverage = performance[performance.parameter.isin(COMPARABLE)].merge(true_models).coverage
    as_fitted = [results.difference(x, "mln", "copula")[0] for x in results.extras("margins")]
    return {
        "scenarios": len(study.models),
        "example": next(iter(base or study.models)).name,
        "fits": int(aic.fits.sum() + aic.failed.sum()),
        "extra_scenarios": len(study.extras),
        "extra_fits": sum(study.size(x) * len(study.fitted(x)) for x in study.extras),
        "failed": len(results.tables["failures"]),
        "at_boundary": int(papers.at_boundary.sum()),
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
