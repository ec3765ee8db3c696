"""The `config-keys` directive: every key of a config, from the schema and the default config."""

from collections.abc import Iterator
from typing import Any

import yaml
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from carp.resources import ROOT

SCHEMA = ROOT / "workflow" / "schemas" / "config.schema.yaml"
DEFAULTS = ROOT / "config" / "paper.yaml"


def entries(name: str, schema: dict[str, Any], defaults: Any) -> Iterator[str]:
    """A Markdown definition of one key, and then of each key within it.

    `defaults` is the part of the default config that would hold the key.
    """
    key = name.rpartition(".")[2]
    default = defaults.get(key) if isinstance(defaults, dict) else None
    definition = f"`{name}`\n: {schema['description']}"
    if "properties" not in schema and isinstance(defaults, dict) and key in defaults:
        written = yaml.safe_dump([default], default_flow_style=True, width=1e6, sort_keys=False)
        definition += f" Default: `{written.strip()[1:-1]}`."
    yield definition
    for inner, inner_schema in schema.get("properties", {}).items():
        yield from entries(f"{name}.{inner}", inner_schema, default)
    for inner, inner_schema in schema.get("items", {}).get("properties", {}).items():
        yield from entries(f"{name}[].{inner}", inner_schema, None)


class ConfigKeys(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        keys = yaml.safe_load(SCHEMA.read_text(encoding="utf-8"))["properties"]
        defaults = yaml.safe_load(DEFAULTS.read_text(encoding="utf-8"))
        general, sections = ["## The run"], []
        for name, schema in keys.items():
            definition, *inner = entries(name, schema, defaults)
            if inner:
                sections += [f"## `{name}`", definition.partition("\n: ")[2], *inner]
            else:
                general.append(definition)
        text = "\n\n".join([*general, *sections])
        return self.parse_text_to_nodes(text, allow_section_headings=True)


def setup(app: Sphinx) -> None:
    app.add_directive("config-keys", ConfigKeys)
