"""The reference run's summaries, as a full study to report on without simulating."""

import html
import re
from pathlib import Path

import pytest

from carp.paper.recorded import SOURCES
from carp.resources import REFERENCE
from carp.run.config import settings
from scripts import audit, documents, geyser_batch, geyser_fits

MEASURES = ("aic", "contrasts", "performance", "efficiency", "spread", "extras", "failures")
AUDIT = (
    *("audit", "claims", "comparisons", "explanations", "explained", "findings", "checks"),
    "geyser_check",
    *SOURCES,
    *(f"table{k}" for k in range(1, 8)),
)
FIGURES = (
    "audit",
    "mean_count",
    "grid_selection",
    "grid_claims",
    *(f"figure{k}" for k in range(1, 8)),
)


@pytest.fixture(scope="session")
def summaries():
    return [REFERENCE / "tables" / f"{name}.csv" for name in MEASURES]


@pytest.fixture(scope="session")
def checked(tmp_path_factory):
    """The rows of a small geyser check."""
    path = tmp_path_factory.mktemp("check") / "1-80.csv"
    geyser_batch.main(settings()["seed"], 1, 80, path)
    return [path]


@pytest.fixture(scope="session")
def fit_log(checked):
    def fit(folder, chosen):
        fits = [folder / "mln.json", folder / "copula.json"]
        geyser_fits.main(chosen["geyser"], chosen["seed"], checked, fits)
        return fits

    return fit


@pytest.fixture(scope="session")
def stand_in_fits(tmp_path_factory, fit_log):
    return fit_log(tmp_path_factory.mktemp("fits"), settings())


@pytest.fixture(scope="session")
def report(tmp_path_factory, summaries, stand_in_fits, checked):
    """The words of a report, from the rules' own scripts. `edit` may alter the stored audit."""

    def write(chosen=None, summaries=summaries, fits=stand_in_fits, edit=None):
        chosen, folder = chosen or settings(), tmp_path_factory.mktemp("report")
        (folder / "figures").mkdir()
        for name in FIGURES:
            (folder / "figures" / f"{name}.svg").touch()
        stored = [folder / f"{name}.csv" for name in AUDIT]
        audit.main(chosen, summaries, fits, checked, stored)
        if edit:
            edit(folder)
        outputs = folder / "report.html", folder / "report.tex"
        documents.main(chosen, settings()["covariates"], summaries, fits, stored, *outputs)
        body = Path(outputs[0]).read_text().partition("<main>")[2]
        body = re.sub('<div class="card">.*?</details>', "", body)
        return " ".join(html.unescape(re.sub("<[^>]*>", "", body.replace("</t", " </t"))).split())

    return write
