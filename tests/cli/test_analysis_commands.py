import io
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from carp import fit, load, read_events
from carp.cli import main, model_options
from carp.estimation import newton
from carp.model.copulas import COPULAS
from carp.model.marginals import MARGINALS


def parsed(result):
    """Standard output as strict JSON, which has no NaN."""
    return json.loads(result.stdout, parse_constant=pytest.fail)


def test_help_imports_no_scientific_library():
    code = (
        "import sys; from carp.cli import main; main(['--help'], standalone_mode=False);"
        "sys.exit(' '.join({'numpy', 'pandas', 'scipy', 'matplotlib'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_help_names_every_family():
    assert model_options.COPULAS.split(", ") == list(COPULAS)
    assert set(model_options.MARGINALS.split(", ")) == set(MARGINALS)


def test_json_is_the_librarys_fit(carp, log):
    result = parsed(carp("fit log.csv --json --copula gumbel --marginals weibull,gamma"))
    expected = fit(read_events(log), copula="gumbel", marginals=["weibull", "gamma"])
    assert (result["format"], result["types"], result["converged"]) == (1, ["A", "B"], True)
    for key in ("n_events", "loglik", "aic"):
        assert result[key] == getattr(expected, key)
    assert result["kendall_tau"] == expected.kendall_tau._asdict()
    assert result["parameters"] == {k: x._asdict() for k, x in expected.parameters.items()}


@pytest.mark.slow
def test_the_real_failure_log_by_node(carp, shared):
    result = parsed(carp("fit --json --unit node", shared / "data/lanl_system2.csv"))
    assert (result["n_events"], result["covariates"]) == (5560, ["downtime"])
    assert result["loglik"] == pytest.approx(-41605.277, abs=0.01)
    assert result["ties"] > 0


def test_raw_logger_files_fit_in_one_command(carp, shared):
    files = (shared / "data" / name for name in ("old_faithful_logger.txt", "daisy_utc.csv"))
    result = parsed(carp("fit --json --timezone America/Denver --split-outages", *files))
    assert result["converged"]
    assert result["n_events"] > 60_000
    # Outages left in would inflate these far beyond the 0.08 and 0.09 of an unbroken stretch.
    assert all(result["parameters"][f"scale[{x}]"]["estimate"] < 0.25 for x in result["types"])


def test_a_bootstrap_is_saved_and_repeats(carp, log):
    first = parsed(carp("fit log.csv --json --bootstrap 20 --save fit.json"))
    assert first["intervals"] == "bootstrap"
    assert first["kendall_tau"] == load("fit.json").kendall_tau._asdict()
    assert first == parsed(carp("fit log.csv --json --bootstrap 20"))


def test_a_fit_that_did_not_converge_is_loud(carp, log, monkeypatch):
    monkeypatch.setattr(newton, "MOST_STEPS", 1)
    model = "log.csv --copula clayton --marginals weibull"
    shown = carp(f"fit {model} --bootstrap 20 --save failed.json", status=1)
    assert shown.stdout.startswith("DID NOT CONVERGE")
    assert "DID NOT CONVERGE" in shown.stderr
    result = parsed(carp(f"fit {model} --json", status=1))
    assert (result["converged"], result["kendall_tau"]["se"]) == (False, None)
    assert "NO FIT CONVERGED" in carp(f"compare {model}", status=1).stdout
    assert "No fit converged" in carp(f"report {model}", status=1).stderr
    assert "DID NOT CONVERGE" in carp("forecast failed.json", status=2).stderr


def test_compare_saves_its_best(carp, log):
    result = parsed(
        carp("compare log.csv --copula frank,clayton --marginals weibull --json --save b")
    )
    assert len(result["models"]) == 2
    tested = [test["tested"] for test in result["tests"]]
    assert tested == ["dependence", "covariate duration", "trend"]
    assert load("b").aic == result["best"]["aic"] == min(x["aic"] for x in result["models"])


def test_a_saved_fit_forecasts_as_its_log_does(carp, log):
    carp("fit log.csv --save fit.json")
    options = "--json --age A=1 --given 'duration of B=0.3' --level 0.5 --holdout 0.1"
    result = parsed(carp(f"forecast fit.json {options}"))
    assert result == parsed(carp(f"forecast log.csv {options}"))
    assert (result["forecast"]["A"]["age"], result["covariates"]["duration of B"]) == (1, 0.3)
    assert result["backtest"]["n_held_out"] == 30


def test_a_simulated_log_stays_labelled(carp, log):
    for line in ("fit log.csv --covariates none --save fit.json", "forecast fit.json"):
        assert "simulated, not observed" in carp(line).stderr
    rows = pd.read_csv(io.StringIO(carp("simulate fit.json --events 50 --units 2").stdout))
    assert list(rows) == ["time (hours)", "type", "unit", "data"]
    assert rows["unit"].value_counts().tolist() == [25, 25]
    assert set(rows["data"]) == {"simulated"}


def test_the_seed_decides_a_simulation(carp):
    first, second, other = (carp(f"simulate --events 9 --seed {x}").stdout for x in (1, 1, 2))
    assert first == second != other


@pytest.mark.parametrize(
    "line, message",
    [
        ("fit absent.csv", "absent.csv"),
        ("fit empty.csv", "empty"),
        ("fit log.csv --copula joe", "Choose from"),
        ("fit log.csv --covariates depth", "'depth'"),
        ("fit log.csv --until 20", "Too few events"),
        ("fit log.csv --bootstrap 3", "--bootstrap"),
        ("fit log.csv --save log.csv", "is the input"),
        ("fit log.csv --save log.csv/fit.json", "Cannot write"),
        ("compare log.csv --marginals ,", "names no family"),
        ("forecast log.csv --age 3", "a name, = and a number"),
        ("forecast log.csv --age A=nan", "should be a number"),
        ("forecast log.csv --level nan", "--level"),
        ("forecast fit.json --copula frank --until 5", "cannot change a saved fit"),
        ("forecast fit.json log.csv", "Give it alone"),
        ("simulate log.csv", "not a saved fit"),
        ("simulate fit.json --tau 0.2", "--tau cannot change"),
        ("simulate --copula gumbel --tau -0.3", "outside the range"),
        ("simulate --types A,A", "different names"),
        ("simulate --types A,B,C --tau -0.5", "outside the range"),
        ("simulate --types A,B,C --copula frank", "no form for 3 types"),
        ("simulate --marginals spline", "takes its shape from a log"),
        ("simulate --fleet --events 9", "Give --units"),
        ("simulate --fleet --units 99999999999", "Give --units from"),
        ("fit log.csv --robust", "only one enters"),
        ("fit log.csv --marginals spline99", "spline"),
        ("simulate --events 99999999999", "at most"),
    ],
)
def test_bad_input_exits_2_with_a_message(carp, log, line, message):
    Path("empty.csv").touch()
    fit(read_events(log)).save("fit.json")
    before = log.read_bytes()
    assert message in carp(line, status=2).stderr
    assert log.read_bytes() == before


def test_simulate_replaces_only_a_simulated_log(tmp_path):
    words = ["simulate", "--events", "30", "--out", str(tmp_path / "log.csv")]
    assert [CliRunner().invoke(main, words).exit_code for _ in range(2)] == [0, 0]
    (tmp_path / "log.csv").write_text("time,type\n1,a\n")
    assert CliRunner().invoke(main, words).exit_code == 2
    assert (tmp_path / "log.csv").read_text() == "time,type\n1,a\n"


def test_a_covariate_with_a_comma_in_its_name_is_given_in_quotes(tmp_path):
    rows = (f"{i + i % 3 / 4},{i % 5},{i % 2}" for i in range(60))
    (tmp_path / "log.csv").write_text("\n".join(['time,"depth, m",wet', *rows]))
    words = ["fit", str(tmp_path / "log.csv"), "--covariates", '"depth, m",wet', "--json"]
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    assert json.loads(result.stdout)["covariates"] == ["depth, m", "wet"]
