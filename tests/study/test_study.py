import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from carp.errors import InputError
from carp.estimation.engine import estimate
from carp.inference.wald import wald_kendall_taus
from carp.model.process import Model
from carp.run.config import settings
from carp.run.manifest import read_manifest
from carp.study.batches import checked_rows, write_batch
from carp.study.measures import read_rows, summarise
from carp.study.replay import replay
from carp.study.replicates import draw, run_replicates, true_values
from carp.study.scenarios import COPULA_OF, Study, scenario_at

SMALL = {"replicates": 12, "grid": {"n": [200]}}


def test_the_papers_grid_has_22_scenarios_and_52_pairs():
    study = Study(settings())
    assert (len(study.models), sum(map(len, study.models.values()))) == (22, 52)


def test_sigma2_under_mln_is_a_cholesky_entry_and_eta_scales_with_it():
    values = true_values(scenario_at(settings(), "mln", "sigma", 0.35))
    assert values["eta"] == pytest.approx(0.1445 * 0.35 / 0.25)
    assert values["scale2"] == pytest.approx(math.hypot(0.35, values["eta"]))
    assert values["tau"] == pytest.approx(1 / 3, abs=1e-3)


def test_neither_batch_size_nor_another_scenario_changes_a_row(run_study):
    _, folder, results = run_study(**SMALL)
    _, other, more = run_study(replicates=12, batch_size=5, grid={"n": [100, 200]})
    for scenario in results.study.models:
        pd.testing.assert_frame_equal(
            read_rows(folder, results.study, scenario),
            read_rows(other, more.study, scenario),
            check_exact=True,
        )


def test_seed_scenario_and_replicate_each_change_the_stream():
    first, second = (scenario_at(settings(), "mln", "n", n) for n in (50, 51))
    keys = [(first, 1, [1]), (first, 2, [1]), (first, 1, [2]), (second, 1, [1])]
    assert len({draw(*key).time[0, 0] for key in keys}) == 4


@pytest.mark.parametrize("tau", [0, 0.55])
@pytest.mark.parametrize("generator", COPULA_OF)
def test_a_routine_fit_is_the_one_that_a_thorough_search_finds(generator, tau):
    scenario = scenario_at(settings({"truth": {"n": 500}}), generator, "tau", tau)
    data = draw(scenario, 1, range(1, 6))
    for row in run_replicates(scenario, list(COPULA_OF), 1, range(1, 6)):
        model = Model.named(COPULA_OF[row["model"]])
        best = estimate(model, data.intervals(row["replicate"] - 1), thorough=True)
        assert row["loglik"] == pytest.approx(best.loglik, abs=1e-4)
        (tau_hat,) = wald_kendall_taus(best)
        assert row["tau"] == pytest.approx(tau_hat.estimate, abs=0.002 * tau_hat.se)
        assert row["tau_se"] == pytest.approx(tau_hat.se, rel=0.03)


def test_measures_equal_those_worked_out_by_pandas(run_study):
    _, folder, results = run_study(**SMALL)
    scenario = next(iter(results.study.models))
    rows = read_rows(folder, results.study, scenario).set_index(["model", "replicate"])
    mln, copula = rows.loc["mln"], rows.loc["copula"]
    error = mln.b11 - 1.5
    expected = {
        ("aic", "aic", "mln"): mln.aic,
        ("aic", "beats_other_family", "copula"): copula.aic < mln.aic,
        ("contrasts", "difference", "mln", "copula"): mln.aic - copula.aic,
        ("performance", "bias", "mln", "b11"): error,
        ("performance", "mse", "mln", "b11"): error**2,
        ("performance", "coverage", "mln", "b11"): error.abs() < 1.96 * mln.b11_se,
    }
    for (table, column, *keys), values in expected.items():
        found = results.measure(table, column, scenario, *keys)
        assert found == pytest.approx((values.mean(), values.sem()))


def test_a_failed_fit_is_counted_and_left_out_of_means(run_study):
    _, folder, results = run_study(**SMALL)
    study, batch = results.study, next(results.study.batches())
    rows = list(run_replicates(batch.scenario, batch.models, study.seed, batch.replicates))
    rows[0] = {key: rows[0][key] for key in ("scenario", "replicate", "model")} | {"failure": "x"}
    write_batch(folder / batch.path, rows, study.seed)
    tables = summarise(folder, study)
    assert tables["failures"][["replicate", "model"]].to_numpy().tolist() == [[1, "mln"]]
    assert tables["aic"][["fits", "failed"]].iloc[0].tolist() == [11, 1]
    assert tables["aic"].aic[0] == pytest.approx(np.mean([row["aic"] for row in rows[2::2]]))
    assert tables["contrasts"].fits[0] == 11


def test_a_truth_that_silences_one_type_gives_rows_that_say_so():
    scenario = scenario_at(settings({"truth": {"mu": [1, 30]}}), "mln", "n", 50)
    rows = list(run_replicates(scenario, ["mln"], 1, range(1, 4)))
    assert [row["failure"] for row in rows] == ["too few events of one type"] * 3


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: text.replace(",3,mln,,0,", ",3,mln,,0,1"),
        lambda text: "".join(text.splitlines(keepends=True)[:-1]),
        lambda text: text + text.splitlines(keepends=True)[-1],
        lambda text: "",
    ],
)
def test_a_damaged_batch_is_named(run_study, damage):
    _, folder, results = run_study(replicates=4, grid={"n": [100], "generators": ["mln"]})
    batch = next(results.study.batches())
    with pytest.raises(InputError, match="should hold"):
        checked_rows(folder, batch, results.study.seed + 1)
    (folder / batch.path).write_text(damage((folder / batch.path).read_text()))
    with pytest.raises(InputError, match=f"{batch.path}.*Delete it"):
        summarise(folder, results.study)


def test_a_folder_of_format_1_still_opens_and_replays():
    folder = Path(__file__).with_name("format_1")
    study = Study(read_manifest(folder)["config"])
    assert summarise(folder, study)["aic"].fits.tolist() == [2, 2]
    assert replay(folder, study, next(iter(study.models)), 2).agree.all()
