"""A run's settings: config/paper.yaml, overlaid with the user's and checked against the schema."""

import difflib
import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from carp.errors import InputError
from carp.resources import ROOT
from carp.run.addresses import is_address
from carp.run.config_file import conform, read_yaml

Settings = dict[str, Any]

DEFAULTS = ROOT / "config" / "paper.yaml"
QUICK = ROOT / "config" / "quick.yaml"
SCHEMA = ROOT / "workflow" / "schemas" / "config.schema.yaml"


def read_config(path: Path) -> Settings:
    """Read a config file and return its own settings, or raise an InputError if they are invalid.

    Relative paths of logs are taken from the file's folder.
    """
    config = conform(read_yaml(path), _shipped_yaml(SCHEMA))
    if config is None:
        config = {}
    if not isinstance(config, dict):
        raise InputError(f"{path} must hold keys with values, such as 'replicates: 200'.")
    settings(config, source=str(path))
    _locate_files(config.get("geyser", {}), path.parent)
    return config


def settings(*configs: Mapping[str, Any], source: str = "the config") -> Settings:
    """Return a run's complete settings: the defaults, overlaid with each config in turn.

    Raises:
        InputError: If the result breaks the schema. The message names `source` and the key.
    """
    merged = dict(_shipped_yaml(DEFAULTS))
    for config in configs:
        for key, value in conform(config, _shipped_yaml(SCHEMA)).items():
            are_sections = isinstance(merged.get(key), dict) and isinstance(value, Mapping)
            fills_in = are_sections and not _replaces(key, value)
            merged[key] = merged[key] | dict(value) if fills_in else value
    try:
        # A config that Snakemake read has dates, and the reader's options want them as text.
        merged = json.loads(json.dumps(merged, default=str, allow_nan=False), parse_float=_number)
    except ValueError:
        raise InputError(f"In {source}: every number must be finite.") from None
    validator = jsonschema.Draft202012Validator(_shipped_yaml(SCHEMA))
    problems = map(_explain, validator.iter_errors(merged))
    if text := "\n".join(f"In {source}: {problem}" for problem in dict.fromkeys(problems)):
        raise InputError(f"{text}\nThe keys are described in {DEFAULTS.with_name('README.md')}.")
    if merged["audit"]["alike"] > merged["audit"]["substantial"]:
        raise InputError(f"In {source}: audit.alike must not be larger than audit.substantial.")
    _locate_files(merged["geyser"], Path())
    return merged


def _locate_files(geyser: Settings, folder: Path) -> None:
    """Make the paths of the logs and of any table of units absolute, in place."""
    if logs := geyser.get("logs"):
        geyser["logs"] = [locate(log, folder) for log in logs]
    if table := geyser.get("read", {}).get("unit_table"):
        geyser["read"]["unit_table"] = locate(table, folder)


def input_files(chosen: Settings) -> list[str]:
    """The logs that a run reads, and its table of units if it has one."""
    geyser = chosen["geyser"]
    return [*geyser["logs"], *filter(None, [geyser["read"].get("unit_table")])]


def require_logs(chosen: Settings) -> None:
    """Raise an InputError if a local log or table of units in the settings does not exist."""
    for log in input_files(chosen):
        if not is_address(log) and not Path(log).is_file():
            raise InputError(
                f"There is no file {log}. Check --geyser-data, or geyser.logs and "
                "geyser.read.unit_table."
            )


def locate(log: str, folder: Path) -> str:
    """Make a log's path absolute, starting from `folder`. A web address is returned unchanged."""
    return log if is_address(log) else str((folder / Path(log).expanduser()).resolve())


def _replaces(key: str, section: Mapping[str, Any]) -> bool:
    """Whether a config's section replaces the earlier one whole, and is not merged key by key.

    A grid that only sets `cross` lists no levels, so it keeps the earlier ones.
    """
    return key == "sensitivity" or (key == "grid" and section.keys() != {"cross"})


@cache
def _shipped_yaml(path: Path) -> Settings:
    """Read one of carp's own YAML files.

    Every start of Snakemake reads these, so this uses the C loader, which is ten times faster.
    """
    return yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _number(text: str) -> float:
    """Parse a JSON decimal, and return a whole number such as 200.0 as an int."""
    value = float(text)
    return int(value) if value.is_integer() else value


def _explain(error: jsonschema.ValidationError) -> str:
    """Turn a breach of the schema into a sentence that names the key and a remedy."""
    place = ".".join(map(str, error.absolute_path))
    if error.validator == "additionalProperties":
        known = list(error.schema["properties"])
        key = next(key for key in error.instance if key not in known)
        close = difflib.get_close_matches(key, known, n=1)
        remedy = f"Did you mean {close[0]!r}?" if close else f"Use one of: {', '.join(known)}."
        return f"unknown key {(f'{place}.{key}' if place else key)!r}. {remedy}"
    if error.validator == "anyOf":
        return f"{place} needs at least one of n, tau, sigma and B."
    return f"{place}: {error.message}."
