"""Reading YAML as its author meant it.

YAML guesses a value's type from its looks: `25e-2` is text, the type `01` is the number 1, and the
unit `no` is false. Here a bare word stays as typed until the schema says what is wanted.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import yaml

from carp.errors import InputError

DEEPEST, LARGEST = 20, 100_000  # levels and values; a config needs about 5 and 200

_TAG = "tag:yaml.org,2002:"
_NUMBER = re.compile(r"[-+]?(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?\Z")

Schema = Mapping[str, Any]


class Bare(str):
    """A word without quotes that looks like a number, a date or a truth value."""


class _Loader(yaml.SafeLoader):
    """A YAML loader that limits nesting, and leaves the types of unquoted words undecided."""

    depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        """Read one YAML node, and refuse it if it is nested too deeply."""
        self.depth += 1
        if self.depth > DEEPEST:
            raise _too_deep(self.peek_event().start_mark)
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node

    def bare(self, node: Any) -> Bare:
        """Construct a YAML number, date or truth value as `Bare` text, exactly as it was typed."""
        return Bare(self.construct_scalar(node))


_Loader.add_implicit_resolver(f"{_TAG}float", _NUMBER, list("-+.0123456789"))
for _kind in ("int", "float", "bool", "timestamp", "value"):
    _Loader.add_constructor(_TAG + _kind, _Loader.bare)


def read_yaml(path: Path) -> Any:
    """Read a YAML file, keeping its numbers, dates and truth values as `Bare` text.

    `conform` gives those their types. An empty file gives None. An InputError is raised if the file
    is unreadable, repeats a key, or is too deep or too large.
    """
    try:
        with path.open("rb") as stream:
            loader = _Loader(stream)
            if (root := loader.get_single_node()) is None:
                return None
            _check(root, 1, count())
            return loader.construct_document(root)
    except InputError as error:
        raise InputError(f"In {path}: {error}") from None
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"Cannot read the config {path}: {error}") from None


def conform(value: Any, schema: Schema) -> Any:
    """Return `value` with each item converted to the type that the schema asks for."""
    return _conform(value, [schema], schema, 1)


def _check(node: yaml.Node, depth: int, values: Iterator[int]) -> None:
    """Raise an InputError if a YAML node repeats a key, or is too deep or too large.

    `values` counts the nodes that have been visited.

    Aliases are followed, since they can nest without end or repeat a list a billion times.
    """
    if depth > DEEPEST:
        raise _too_deep(node.start_mark)
    if next(values) > LARGEST:
        raise InputError(f"there are over {LARGEST:,} values. Is this file a config?")
    children = node.value if isinstance(node, yaml.SequenceNode) else []
    if isinstance(node, yaml.MappingNode):
        children = [part for pair in node.value for part in pair]
        lines: dict[str, int] = {}
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                continue  # which the loader refuses
            line = key.start_mark.line + 1
            if key.value in lines:
                where = f"lines {lines[key.value]} and {line}"
                raise InputError(
                    f"the key {key.value!r} is given twice, on {where}. Keep one, or merge them."
                )
            lines[key.value] = line
    for child in children:
        _check(child, depth + 1, values)


def _too_deep(mark: Any = None) -> InputError:
    """The error for a config that is nested too deeply."""
    where = f"line {mark.line + 1}" if mark else "the config"
    return InputError(f"{where} nests over {DEEPEST} levels deep. Check its brackets and aliases.")


def _conform(value: Any, schemas: list[Any], root: Schema, depth: int) -> Any:
    """Convert a value and all that it contains to the types that its JSON `schemas` ask for.

    `root` is the whole schema, in which references are looked up. An InputError is raised if the
    value is nested too deeply.
    """
    if depth > DEEPEST:
        raise _too_deep()
    parts = [part for schema in schemas for part in _parts(schema, root)]
    if isinstance(value, Mapping):
        return {
            str(key): _conform(
                item, [_schema_of_key(part, str(key)) for part in parts], root, depth + 1
            )
            for key, item in value.items()
        }
    kinds = [part.get("type", []) for part in parts]
    wanted = {name for kind in kinds for name in ([kind] if isinstance(kind, str) else kind)}
    if isinstance(value, list | tuple):
        items = [part.get("items") for part in parts]
        # A list whose items the schema leaves open is one of the reader's, and holds names.
        items = items if any(items) else [{"type": "string"}]
        return [_conform(item, items, root, depth + 1) for item in value]
    if not isinstance(value, str | int | float):
        return value
    if "string" in wanted:
        return str(value)
    if isinstance(value, Bare) or (isinstance(value, str) and wanted):
        return _parse_scalar(value)
    return value


def _parts(schema: Any, root: Schema) -> Iterator[Schema]:
    """Yield a schema, and every schema that it refers to or combines."""
    if isinstance(schema, Mapping):
        yield schema
        if "$ref" in schema:
            yield from _parts(root["$defs"][schema["$ref"].rpartition("/")[2]], root)
        for key in ("allOf", "anyOf", "oneOf"):
            for part in schema.get(key, ()):
                yield from _parts(part, root)


def _schema_of_key(schema: Schema, key: str) -> Any:
    """The schema that applies to one key of a mapping, or None."""
    return schema.get("properties", {}).get(key, schema.get("additionalProperties"))


def _parse_scalar(word: str) -> str | int | float:
    """Read a word as a truth value or a number, or else leave it as text.

    Numbers are decimal. YAML 1.1 would read 010 as 8, and 1:30 as 90.
    """
    if word.lower() in yaml.SafeLoader.bool_values:
        return yaml.SafeLoader.bool_values[word.lower()]
    with suppress(ValueError):
        return int(word, 16 if word.startswith("0x") else 10)
    with suppress(ValueError):
        return float(re.sub(r"(?i)\.(?=inf|nan)", "", word))
    return str(word)
