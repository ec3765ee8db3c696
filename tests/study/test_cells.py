import shutil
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


def test_replay_writes_its_events_over_nothing_but_a_simulated_log(tmp_path):
    run = shutil.copytree(RELEASED / "format_2", tmp_path / "run")

    def written_to(path):
        words = ["replay", str(run), "table2: n=200, truth=mln, fit=mln", "2", "--events", path]
        return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)

    (tmp_path / "real.csv").write_text("time,type\n1.5,A\n")
    (tmp_path / "table.csv").write_text("parameter,estimate,data\nmu1,2.1,simulated\n")
    for path in (tmp_path / "real.csv", tmp_path / "table.csv", run / "audit.csv"):
        before, result = path.read_bytes(), written_to(path)
        assert result.exit_code == 2 and "another name" in result.output
        assert path.read_bytes() == before
    assert "Cannot write" in written_to(tmp_path / "real.csv" / "log.csv").output
    assert [written_to(tmp_path / "log.csv").exit_code for _ in range(2)] == [0, 0]
