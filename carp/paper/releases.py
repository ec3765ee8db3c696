"""What an earlier release would have written, so that its results folders can be verified.

There is one audit. A folder of an earlier release is recomputed by it like any other, with the
thresholds of that release, and is then held to the tables, columns and claims that it had.
releases.yaml lists those differences for each format of the manifest.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self

import pandas as pd
import yaml


class Release(NamedTuple):
    """How one format differs from today's. releases.yaml explains each field."""

    thresholds: Mapping[str, float] = {}
    checksums: Mapping[str, str] = {}
    lacks_tables: tuple[str, ...] = ()
    lacks_columns: Mapping[str, str] = {}
    claims: tuple[str, ...] = ()
    values: Mapping[str, Any] = {}

    @classmethod
    def of(cls, manifest_format: int) -> Self:
        """Load how the release that wrote this manifest format differs from the current release."""
        text = Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8")
        return cls(**yaml.safe_load(text).get(manifest_format, {}))

    def settings(self, config: Mapping[str, Any]) -> dict[str, Any]:
        """Return a run's config with the audit thresholds that this release had in its code."""
        return {**config, "audit": {**config["audit"], **self.thresholds}}

    def tables(self, recomputed: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        """Cut recomputed tables down to the tables, columns and claims that this release wrote.

        Values that it wrote differently are replaced by its own.
        """
        kept = {}
        for stem, table in recomputed.items():
            if stem in self.lacks_tables:
                continue
            if stem in self.lacks_columns:
                table = table.drop(columns=table.filter(regex=self.lacks_columns[stem]).columns)
            if self.claims and "claim" in table:
                table = pd.concat([table[table.claim == key] for key in self.claims])
            kept[stem] = table.replace(self.values[stem]) if stem in self.values else table
        return kept
