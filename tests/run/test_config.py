import re

import pytest
import yaml

from carp.errors import InputError
from carp.run.config import DEFAULTS, SCHEMA, read_config, settings

LAUGHS = "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(9))


def test_a_users_grid_replaces_the_papers():
    chosen = settings({"grid": {"n": [300]}, "truth": {"sigma": 0.3}})
    assert chosen["grid"] == {"n": [300]}
    assert (chosen["truth"]["sigma"], chosen["truth"]["n"]) == (0.3, 1000)


def test_a_grid_that_only_asks_for_crossing_keeps_the_earlier_levels():
    crossed = {"grid": {"cross": True}}
    assert settings(crossed)["grid"] == settings()["grid"] | {"cross": True}
    assert settings({"grid": {"n": [300]}}, crossed)["grid"] == {"n": [300], "cross": True}


def described_keys(schema):
    for key, part in schema.get("properties", {}).items():
        yield key, part.get("description")
        yield from described_keys(part)
        yield from described_keys(part.get("items", {}))


def test_every_key_has_a_description():
    keys = described_keys(yaml.safe_load(SCHEMA.read_text()))
    assert not [key for key, description in keys if not description]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("audit: {alike: 12}", "audit.alike must not be larger than audit.substantial"),
        ("choices: {start: zero}", "'zero' is not one of ['conditional', 'time-zero']"),
        ("replicats: 10", "unknown key 'replicats'. Did you mean 'replicates'"),
        ("grid: {n: [100], sigam: [1]}", "'grid.sigam'. Did you mean 'sigma'"),
        ("replicates: many", "replicates: 'many' is not of type 'integer'"),
        ("truth: {sigma: .nan}", "finite"),
        ("grid: {}", "at least one of"),
        ("- 1", "must hold keys"),
        ("a: [", "Cannot read"),
        ("seed: 1\npdf: true\nseed: 2", "'seed' is given twice, on lines 1 and 3"),
        ("grid:\n  n: [100]\n  'n': [200]", "'n' is given twice, on lines 2 and 3"),
        ("truth: {dependence: [{tau: 0,\n  tau: 1}]}", "'tau' is given twice, on lines 1 and 2"),
        pytest.param("\ngrid: " + "[" * 5000 + "]" * 5000, "line 2 nests over", id="deep"),
        ("grid: &a [*a]", "nests over 20 levels"),
        pytest.param(LAUGHS, "over 100,000 values", id="aliases"),
        ("2001-01-01: 1", "unknown key '2001-01-01'"),
        ("replicates: 1:30", "'1:30' is not of type 'integer'"),
        ("replicates: 1e999", "finite"),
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


def test_the_schema_and_the_defaults_have_the_same_keys():
    schema, defaults = (yaml.safe_load(path.read_text()) for path in (SCHEMA, DEFAULTS))
    assert schema["properties"].keys() == defaults.keys()
    for key, section in schema["properties"].items():
        inner = section.get("properties", {})
        assert not inner or inner.keys() == defaults[key].keys()


def read(tmp_path, text):
    (tmp_path / "mine.yaml").write_text(text)
    return settings(read_config(tmp_path / "mine.yaml"))


@pytest.mark.parametrize("word", ["25e-2", "2.5e-1", "2.5E-1", ".25", "+0.25", "0.025e1"])
def test_a_number_is_a_number_however_it_is_written(tmp_path, word):
    chosen = read(tmp_path, f"truth: {{sigma: {word}}}\ngeyser: {{read: {{max_gap: {word}}}}}")
    assert chosen["truth"]["sigma"] == chosen["geyser"]["read"]["max_gap"] == 0.25


def test_whole_numbers_are_decimal(tmp_path):
    chosen = read(tmp_path, "seed: 010\nreplicates: 1e3\nbatch_size: 1_000\npdf: no")
    values = [chosen[key] for key in ("seed", "replicates", "batch_size", "pdf")]
    assert str(values) == "[10, 1000, 1000, False]"


def test_a_name_stays_as_it_was_typed(tmp_path):
    names = "[1, 01, 1.50, 1e3, no, 2001-01-01]"
    text = f"out: 2024\ngeyser: {{types: {names}, read: {{censored: {names}, start: 2001-01-01}}}}"
    chosen = read(tmp_path, text)
    geyser = chosen["geyser"]
    assert geyser["types"] == geyser["read"]["censored"] == names[1:-1].split(", ")
    assert (chosen["out"], geyser["read"]["start"]) == ("2024", "2001-01-01")


def test_what_snakemake_has_read_is_settled_in_the_same_way():
    chosen = settings({"truth": {"sigma": "25e-2"}, "geyser": {"types": [1, 2]}})
    assert (chosen["truth"]["sigma"], chosen["geyser"]["types"]) == (0.25, ["1", "2"])


def test_a_merged_key_may_be_overridden(tmp_path):
    text = "covariates: &a {law: uniform, redraw: own, mean: [1, 1], sd: [.1, .1]}\n"
    chosen = read(tmp_path, text + "sensitivity: {all: {<<: *a, redraw: all}}")
    assert chosen["sensitivity"]["all"] == chosen["covariates"] | {"redraw": "all"}


@pytest.mark.parametrize("path", sorted(DEFAULTS.parent.glob("*.yaml")), ids=lambda path: path.name)
def test_the_shipped_configs_are_valid(path):
    assert settings(read_config(path)).keys() == settings().keys()
