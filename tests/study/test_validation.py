import pandas as pd
import pytest

from carp.resources import REFERENCE
from carp.study.validation.cases import CASES
from carp.study.validation.targets import MEASURES, summarise, verdict
from carp.study.validation.trial import run_case


@pytest.mark.parametrize("name", ["n300-weibull-tau0", "fleet60-weibull-tau0"])
def test_a_trial_repeats_and_does_not_depend_on_how_many_follow(name):
    two = run_case(CASES[name], 2, seed=1)
    pd.testing.assert_frame_equal(two.head(1), run_case(CASES[name], 1, seed=1))
    assert (
        {"false_dependence", "interval_tau", "forecast", "false_alarm"} < set(two) < set(MEASURES)
    )


def test_a_miss_is_named_with_its_figure():
    trials = pd.DataFrame({"false_effect": [1] * 10 + [0] * 90, "forecast": 0.9, "perfect": 0})
    table = summarise({"n60-weibull-tau0": trials})
    assert table["met"].tolist() == ["no", "yes", ""]
    assert table["mc_error"][0] == pytest.approx((0.1 * 0.9 / 99) ** 0.5, abs=1e-6)
    assert "1 of 2 targets" in verdict(table)
    assert "False effect at 5%, n60-weibull-tau0: 10.0%" in verdict(table)


def test_the_docs_give_the_verdict_of_the_reference_run():
    table = pd.read_csv(REFERENCE / "validation" / "rates.csv")
    assert set(table["case"]) == set(CASES)
    page = (REFERENCE.parents[1] / "docs" / "uncertainty.md").read_text()
    assert verdict(table).strip() in page
