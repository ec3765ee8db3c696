"""The report on logs other than two types with lognormal gaps, and on the routes to the paper's."""

import gzip
import re
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pandas as pd
import pytest
import yaml

import carp
from carp.errors import InputError
from carp.paper.published import load
from carp.paper.stand_in import stand_in
from carp.resources import ROOT
from carp.run.config import read_config, settings
from scripts import geyser_figures


def renewals(types, units, end, seed=1):
    """Independent lognormal gaps from time zero, as rows of time, type, unit and status."""
    rng, rows = np.random.default_rng(seed), []
    for unit in range(units):
        for name in types:
            times = rng.lognormal(0.3 * (unit % 2), 0.3, 3 * end).cumsum()
            rows += [(t, name, f"u{unit}", 1, "ab"[unit % 2]) for t in times[times < end]]
        rows.append((end, "", f"u{unit}", 0, "ab"[unit % 2]))
    frame = pd.DataFrame(rows, columns=["time", "type", "unit", "status", "finish"])
    return frame.sort_values(["unit", "time"])


@pytest.fixture
def analysed(tmp_path, fit_log, report):
    def analyse(frame, **geyser):
        frame.to_csv(tmp_path / "log.csv", index=False)
        chosen = settings({"geyser": {"logs": [str(tmp_path / "log.csv")], **geyser}})
        fits = fit_log(tmp_path, chosen)
        text = report(chosen, fits=fits).partition("The supplied log has")[2]
        text = re.sub("The simulations Each.*The data analysis", "", text)
        return text.partition("Checking the geyser results")[0], fits

    return analyse


def test_three_types_get_a_matrix_and_none_of_the_two_type_symbols(analysed):
    log = renewals("ABC", 1, 60).query("status == 1")[["time", "type"]]
    text, fits = analysed(log, marginals=["spline2", "weibull", "lognormal"], effects="own")
    assert ". CARP-MLN: Kendall's tau" in text and "rho[A, C]" in text
    assert "spline2, weibull and lognormal" in text and "for every pair" in text
    assert "B[A, previous-gap of A]" in text and "B[A, previous-gap of B]" not in text
    assert not re.search(r"Cholesky|matrices|Figure A2|\bnan\b", text)
    assert [carp.load(path).interval_method for path in fits] == ["wald", "wald"]


def test_a_fleet_of_one_type_with_text_and_clustered_errors(analysed, tmp_path):
    read = {"status": "status", "time_zero": 0}
    text, fits = analysed(renewals("A", 20, 6), read=read, covariates=["finish"], robust=True)
    events = carp.read_events(tmp_path / "log.csv", **read)
    own = carp.fit(events, covariates=["finish"], robust=True, wald=True).parameters["scale[A]"]
    assert f"scale[A] {own.estimate:.3f} {own.lower:.3f} {own.upper:.3f}" in text
    assert all(
        x in text for x in ("renewal process", "clustered", "20 with a time zero", "Figure A2")
    )
    assert not re.search(r"Table 7\.|Figure 7\.|Kendall|\bnan\b", text)
    geyser_figures.main(fits, 0, [tmp_path / "mean_count.svg"], [tmp_path / "mean_count.csv"])
    assert pd.read_csv(tmp_path / "mean_count.csv").watched.max() == 20


@pytest.mark.slow
def test_a_config_can_ask_for_a_frailty_and_a_terminal_type(analysed):
    log = renewals("A", 30, 6)
    last = log.index[log["status"] == 1].to_series().groupby(log["unit"]).last()
    log.loc[last, "type"] = "death"
    read = {"status": "status", "time_zero": 0, "terminal": "death"}
    text, fits = analysed(log.query("status == 1"), read=read, covariates=[], frailty=True)
    assert "frailty[A]" in text and "frailty[death]" in text and not re.search(r"\bnan\b", text)
    assert all(fit.frailty and fit.events.terminal == "death" for fit in map(carp.load, fits))


def test_a_question_about_the_log_is_answered_by_the_config_that_it_prints(tmp_path, fit_log):
    renewals("AB", 12, 6).drop(columns="finish").to_csv(tmp_path / "log.csv", index=False)
    with pytest.raises(InputError) as asked:
        fit_log(tmp_path, settings({"geyser": {"logs": [str(tmp_path / "log.csv")]}}))
    (tmp_path / "answer.yaml").write_text(re.search("geyser: .*", str(asked.value))[0])
    fits = fit_log(tmp_path, settings(read_config(tmp_path / "answer.yaml")))
    assert carp.load(fits[0]).types == ("A", "B")


@pytest.fixture
def site(tmp_path, monkeypatch):
    """The address of a local server of the files in tmp_path."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)
    ) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="module")
def eruptions():
    """Simulated, from before the paper's dates until after them, across the change of clocks."""
    drawn = stand_in(load(), 1)
    elapsed = pd.to_timedelta((3600 * drawn["time (hours)"]).round(), unit="s")
    time = pd.Timestamp("2008-06-15", tz="America/Denver") + elapsed
    local = time.dt.tz_localize(None)
    wanted = local.between("2008-06-20 16:58", "2008-11-30 23:59:59")
    assert not wanted.iloc[0] and not wanted.iloc[-1]
    return drawn.assign(time=time, wanted=wanted)


def check(fit, eruptions):
    wanted = eruptions[eruptions.wanted]
    assert fit.events.counts() == wanted.geyser.value_counts().to_dict()
    np.testing.assert_allclose(np.diff(fit.events.time), np.diff(wanted["time (hours)"]), atol=1e-3)


def test_the_geysertimes_config_reads_both_archives_for_the_papers_dates(
    site, eruptions, tmp_path, fit_log
):
    config = read_config(ROOT / "config" / "geysertimes.yaml")
    names = [address.rpartition("/")[2] for address in config["geyser"]["logs"]]
    for name, geyser in zip(names, load()["types"], strict=True):
        own = eruptions[eruptions.geyser == geyser]
        seconds = (3600 * own["duration (hours)"]).round().astype(int)
        export = {"eruptionID": own.index, "geyser": geyser, "associated_primaryID": own.index}
        export["eruption_time_epoch"] = own.time.map(pd.Timestamp.timestamp).astype(int)
        export |= {"duration": seconds.astype(str) + "s", "duration_seconds": seconds}
        text = pd.DataFrame(export).to_csv(sep="\t", index=False)
        (tmp_path / name).write_bytes(gzip.compress(text.encode()))
    config["geyser"]["logs"] = [f"{site}/{name}" for name in names]
    fit = carp.load(fit_log(tmp_path, settings(config))[0])
    check(fit, eruptions)
    assert fit.covariates == ("duration",)


def test_the_documented_route_by_gosas_files(site, eruptions, tmp_path, fit_log):
    manual = (ROOT / "docs" / "audit.md").read_text()
    config = yaml.safe_load(re.search("```yaml\n(.*?)```", manual, re.DOTALL)[1])
    for name, geyser in zip(config["geyser"]["logs"], load()["types"], strict=True):
        times = eruptions.time[eruptions.geyser == geyser].dt.strftime("%m/%d/%y %H:%M:%S")
        (tmp_path / name).write_text(f"{geyser} Eruptions in 2008\n\n" + ",\n".join(times) + ",\n")
    config["geyser"]["logs"] = [f"{site}/{name}" for name in config["geyser"]["logs"]]
    check(carp.load(fit_log(tmp_path, settings(config))[0]), eruptions)
