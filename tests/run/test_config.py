import re

import pytest
import yaml

from carp.errors import InputError
from carp.resources import ROOT
from carp.run import costs
from carp.run.config import DEFAULTS, SCHEMA, read_config, settings
from carp.run.workflow_report import redirected
from carp.study.scenarios import Study


def test_a_users_grid_replaces_the_papers():
    chosen = settings({"grid": {"n": [300]}, "truth": {"sigma": 0.3}})
    assert chosen["grid"] == {"n": [300]}
    assert (chosen["truth"]["sigma"], chosen["truth"]["n"]) == (0.3, 1000)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("replicats: 10", "unknown key 'replicats'. Did you mean 'replicates'"),
        ("grid: {n: [100], sigam: [1]}", "'grid.sigam'. Did you mean 'sigma'"),
        ("replicates: many", "replicates: 'many' is not of type 'integer'"),
        ("truth: {sigma: .nan}", "finite"),
        ("grid: {}", "at least one of"),
        ("- 1", "must hold keys"),
        ("a: [", "Cannot read"),
    ],
)
def test_a_bad_config_is_explained(tmp_path, text, message):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        read_config(tmp_path / "mine.yaml")
    assert "mine.yaml" in str(caught.value)


def test_a_log_is_found_from_the_folder_of_its_config(tmp_path):
    (tmp_path / "mine.yaml").write_text("geyser: {logs: [log.csv]}")
    assert read_config(tmp_path / "mine.yaml")["geyser"]["logs"] == [str(tmp_path / "log.csv")]


def test_schema_defaults_and_manual_have_the_same_keys():
    schema, defaults = (yaml.safe_load(path.read_text()) for path in (SCHEMA, DEFAULTS))
    manual = (ROOT / "config" / "README.md").read_text()
    assert schema["properties"].keys() == defaults.keys()
    for key, section in schema["properties"].items():
        inner = section.get("properties", {})
        assert not inner or inner.keys() == defaults[key].keys()
        for name in [f"{key}.{x}" for x in inner] or [key]:
            assert f"`{name}" in manual


def test_requests_grow_with_the_job_and_with_each_attempt():
    def batch(n, size):
        return next(
            Study(settings({"grid": {"n": [n]}, "replicates": size, "batch_size": size})).batches()
        )

    small, long, large = batch(200, 100), batch(2000, 100), batch(2000, 50_000)
    assert costs.memory_mb(small, 1) < costs.memory_mb(long, 1) < costs.memory_mb(large, 1)
    assert costs.minutes(small, 1) < costs.minutes(large, 1) < costs.minutes(large, 2)
    assert costs.memory_mb(small, 2) > costs.memory_mb(small, 1)


@pytest.mark.parametrize(
    ("given", "used"),
    [
        ("--report -c 2", "--report workflow.html -c 2"),
        ("--report ./report.html", "--report workflow.html"),
        ("--report=report.html", "--report=workflow.html"),
        ("report.html --report mine.zip", "report.html --report mine.zip"),
    ],
)
def test_snakemakes_report_never_takes_the_name_of_ours(given, used):
    assert redirected(given.split()) == used.split()
