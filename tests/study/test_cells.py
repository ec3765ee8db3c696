from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from carp.cli import main
from carp.resources import REFERENCE
from carp.run.manifest import read_manifest
from carp.study.cells import scenario_of_cell

RELEASED = Path(__file__).parents[1] / "paper"


def replay(release, cell):
    return CliRunner().invoke(main, ["replay", str(RELEASED / release), cell, "2"])


def test_each_cell_leads_to_the_scenario_that_has_its_value():
    config = read_manifest(REFERENCE)["config"]
    aic = pd.read_csv(REFERENCE / "tables" / "aic.csv").set_index("aic").scenario
    contrasts = pd.read_csv(REFERENCE / "tables" / "contrasts.csv").set_index("difference").scenario
    audit = pd.read_csv(REFERENCE / "audit.csv").dropna(subset="reproduced")
    for row in audit[::3].itertuples():
        expected = (contrasts if row.item == "contrast" else aic)[row.reproduced]
        assert scenario_of_cell(REFERENCE, config, f"{row.item}: {row.cell}") == expected


@pytest.mark.parametrize("release", ["format_1", "format_2"])
def test_a_cell_of_an_earlier_release_is_replayed(release):
    result = replay(release, "table2: n=200, truth=mln, fit=copula")
    assert result.exit_code == 0 and result.output.startswith("mln-n200-")


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("table2: n=200 truth=mln fit=mln", "similar are:\n  table2: n=200, truth=mln, fit=mln"),
        ("table2: n=500, truth=mln, fit=mln", "did not simulate"),
        ("table6: mu1, upper", "has no replicates"),
    ],
)
def test_a_cell_without_replicates_is_an_error_that_says_why(cell, message):
    result = replay("format_2", cell)
    assert result.exit_code == 2 and message in result.output
