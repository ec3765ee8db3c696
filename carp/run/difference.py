"""What differs between two runs: their settings, their verdicts and their numbers.

Nothing here lists a release's claims or tables. Every CSV file that both manifests name is read,
and the names of its columns say which identify a row, which are verdicts and which are numbers.
"""

import json
import re
from collections.abc import Mapping
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.render.csv import read_csv
from carp.run.command import CONFIG
from carp.run.config import settings
from carp.run.digest import file_digest
from carp.run.manifest import Manifest, read_manifest
from carp.run.source import log_digests
from carp.study.scenarios import FACTORS, Study

# A table's leading columns with these names identify its rows.
LABELS = (
    *("item", "cell", "claim", "explanation", "scenario", "purpose", "generator"),
    *(*FACTORS, "model", "minus", "parameter", "measure", "quantity"),
)
VERDICTS = ("verdict", "outcome", "inside")
# Numbers for which no Monte Carlo error is stored: Tables 6 and 7, and the geyser check.
WITHOUT_ERROR = ("estimate", "lower", "median", "upper")
# These hold raw rows or copies from the reference run, or repeat the numbers of another table.
NOT_COMPARED = re.compile(
    r"(replicates|geyser|recorded|seeds|sensitivity|calibration|validation)/"
    r"|tables/(table[1-5]|mse|grid|comparisons|spread|failures)\."
)

# Another machine changes the last digits of a fit. So a number has changed only if it moved by more
# than this share of its Monte Carlo error, and by more than this amount.
NOISE_IN_ERRORS, NOISE = 0.01, 1e-6
STANDARD_ERRORS = 3

Record = dict[str, Any]


class Run:
    """A results folder, with its manifest and the names of its scenarios."""

    def __init__(self, folder: Path) -> None:
        """Read the manifest of a results folder, and list the scenarios of its config."""
        self.folder = folder
        self.manifest = read_manifest(folder)
        self.config = self.manifest["config"]
        self.version = self.manifest["versions"]["carp"]
        self.scenarios = Study(self.config).scenarios.keys()
        outputs = self.manifest["outputs"]
        self.files = {x for x in outputs if x.endswith(".csv") and not NOT_COMPARED.match(x)}

    def cautions(self) -> list[str]:
        """Return warnings of an unfinished run, tables that were altered, or too few replicates.

        Raises:
            InputError: If a run with other settings has replaced some tables but not the manifest.
        """
        altered = [
            name
            for name in sorted(self.files)
            if (self.folder / name).is_file()
            and file_digest(self.folder / name) != self.manifest["outputs"][name]
        ]
        found = []
        if self._has_unfinished_run():
            found.append(
                f"A run with other settings was started in {self.folder}, and has not finished. "
                "Wait for it, or repeat its `carp reproduce` command."
            )
            if altered:
                raise InputError(f"{found[0]} Until then its tables mix the two runs.")
        elif altered:
            found.append(
                f"In {self.folder}, {', '.join(altered)} changed after the manifest was written, "
                "so the settings shown may not explain them. `carp verify` checks the folder."
            )
        if (replicates := self.config["replicates"]) < settings()["replicates"]:
            found.append(f"With {replicates} replicates, the verdicts of {self.folder} are weak.")
        return found

    def _has_unfinished_run(self) -> bool:
        """Whether the latest run to start here had other settings than the manifest has."""
        try:
            latest = _flat(json.loads((self.folder / CONFIG).read_bytes()))
        except (OSError, ValueError):
            return False
        recorded = _flat(self.config)
        # The manifest has another form of the folder's name, and of an address with a password.
        keys = latest.keys() - {"out", "geyser.logs"}
        return any(latest[key] != recorded.get(key) for key in keys)

    def table(self, name: str) -> pd.DataFrame:
        """Read one of the run's CSV files, or raise an InputError if it is unreadable.

        A column `inside` becomes the words "inside" and "outside", and `mc_se` is renamed
        `reproduced_mc_se`.
        """
        try:
            table = read_csv(self.folder / name, text=LABELS)
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot read {self.folder / name}: {error}. `carp verify` lists what is damaged."
            ) from None
        if "inside" in table:  # the geyser check's verdict, which is stored as a truth value
            table["inside"] = np.where(table.inside, "inside", "outside")
        return table.rename(columns={"mc_se": "reproduced_mc_se"})


def difference(first: Run, second: Run) -> dict[str, list[Record]]:
    """Compare two runs.

    Returns:
        Four lists of records. `settings`, `verdicts` and `numbers` hold what differs, and `tables`
        counts for each file what was compared. docs/diff.md describes their keys.
    """
    ours = _settings(first.manifest, second.manifest)
    theirs = _settings(second.manifest, first.manifest)
    found: dict[str, list[Record]] = {"settings": [], "verdicts": [], "numbers": [], "tables": []}
    for key in sorted(ours | theirs):
        if ours.get(key) != theirs.get(key):
            found["settings"].append(
                {"key": key, "first": ours.get(key), "second": theirs.get(key)}
            )
    for file in sorted(first.files & second.files):
        _compare_table(file, first, second, found)
    return found


def _settings(manifest: Manifest, other: Manifest) -> Record:
    """A run's settings, with keys such as `grid.n`, for comparison with the `other` run's.

    A key that the run lacks is taken to be at its default.

    The exceptions are keys whose absence switches something off. A factor that the grid leaves out
    is not varied. Within one release, the same goes for the extra scenarios and the alternatives.
    """
    optional: tuple[str, ...] = ("grid.n", "grid.tau", "grid.sigma", "grid.B")
    if manifest["format"] == other["format"]:
        optional += ("grid.extras", "sensitivity.")
    implied = {key: x for key, x in _flat(settings()).items() if not key.startswith(optional)}
    # Where a run was written does not matter. The content of its logs does.
    unsaid = {"out": None, "geyser.logs (SHA-256)": sorted(log_digests(manifest).values())}
    return implied | _flat(manifest["config"]) | unsaid


def _flat(config: Mapping[str, Any], prefix: str = "") -> Record:
    """Flatten nested settings into one mapping, with keys such as `choices.sigma2`."""
    flat: Record = {}
    for key, value in config.items():
        flat |= (
            _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return flat


def _compare_table(file: str, first: Run, second: Run, found: dict[str, list[Record]]) -> None:
    """Add to `found` the verdicts and numbers that differ between two runs in one CSV file.

    Counts of what was compared go in `found["tables"]`. A file is skipped if it has no columns that
    identify its rows, or none to compare.
    """
    ours, theirs = first.table(file), second.table(file)
    columns = [column for column in ours if column in theirs]
    labels = list(takewhile(LABELS.__contains__, columns))
    verdicts = [column for column in columns if column in VERDICTS]
    numbers = [x for x in columns if f"{x}_mc_se" in columns or x in WITHOUT_ERROR]
    if not labels or not verdicts + numbers:
        return
    ours, theirs = _named(ours, labels), _named(theirs, labels)
    unmatched = ours.index.symmetric_difference(theirs.index)
    ours, theirs = ours.align(theirs, join="inner", axis=0)
    for column in verdicts:
        pairs = pd.DataFrame({"file": file, "first": ours[column], "second": theirs[column]})
        pairs["statement"] = ours.get("statement", ours.get("supposes"))
        pairs["borderline"] = ours.get("borderline", False) & theirs.get("borderline", False)
        found["verdicts"] += _records(pairs[pairs["first"] != pairs["second"]])

    shared = _share_streams(first, second, ours, theirs)
    ratio = first.config["replicates"] / second.config["replicates"]
    if "fits" in columns:
        ratio = ours.fits / theirs.fits
    compared = 0
    for column in numbers:
        changes = _changes(ours, theirs, column, ratio, shared).assign(file=file, column=column)
        compared += len(changes)
        found["numbers"] += _records(changes[changes.pop("moved")])
    counts = {"rows": len(ours), "numbers": compared, "in_one_run_only": list(unmatched)}
    found["tables"].append({"file": file} | counts)


def _named(table: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    """The table, indexed by a name for each row that is the same in both runs.

    A scenario's name ends in a digest of its content, which a changed setting changes. The rest of
    the name holds its generator and levels, and is what the two runs have in common.
    """
    if "cell" in labels:
        labels = labels[: labels.index("cell") + 1]
    if "scenario" in labels:
        labels = [x for x in labels if x not in ("purpose", "generator", *FACTORS)]
    levels = {x: f"{x}=" + table[x] for x in labels if x in FACTORS}
    rows = table[labels].assign(**levels).fillna("").to_numpy()
    return table.set_axis([re.sub(r"-[0-9a-f]{8}\b", "", ": ".join(row)) for row in rows])


def _share_streams(first: Run, second: Run, ours: pd.DataFrame, theirs: pd.DataFrame) -> Any:
    """Whether each row rests on the same simulated data sets in both runs.

    That takes the same seed and the same scenario. Where a table does not name its scenarios, all
    those of one run must be among the other's.
    """
    if first.config["seed"] != second.config["seed"]:
        return False
    if "scenario" in ours and "scenario" in theirs:
        return ours.scenario == theirs.scenario
    return first.scenarios <= second.scenarios or second.scenarios <= first.scenarios


def _changes(
    ours: pd.DataFrame, theirs: pd.DataFrame, column: str, ratio: Any, shared: Any
) -> pd.DataFrame:
    """Tabulate how one column of numbers changed, in the rows where both runs have a value.

    Args:
        ours: The first run's table.
        theirs: The second run's table, with the same rows.
        column: The column of numbers.
        ratio: The first run's number of replicates over the second's.
        shared: Whether the runs fitted the same simulated data sets.

    Returns:
        The columns `first`, `second`, `difference`, its Monte Carlo error `mc_se`,
        `shared_streams`, `exceeds_mc_error` (None if unknown) and `moved` (by more than rounding).
    """
    changes = pd.DataFrame({"first": ours[column], "second": theirs[column]}, dtype=float)
    changes["difference"] = changes["second"] - changes["first"]
    size = changes.difference.abs()
    first_se, second_se = (table.get(f"{column}_mc_se", np.nan) for table in (ours, theirs))
    # A short run estimates its own error poorly, so that is scaled up from the longer run's.
    first_variance = np.where(ratio < 1, second_se**2 / ratio, first_se**2)
    second_variance = np.where(ratio > 1, first_se**2 * ratio, second_se**2)
    # On shared streams the shorter run's replicates are the first of the longer run's. The
    # covariance of the two means is then the longer run's variance, and the variances subtract.
    nested = abs(first_variance - second_variance) * (ratio != 1)
    changes["mc_se"] = np.sqrt(np.where(shared, nested, first_variance + second_variance))
    changes["shared_streams"] = shared
    exceeds = size > STANDARD_ERRORS * changes.mc_se
    changes["exceeds_mc_error"] = np.where(changes.mc_se.isna(), None, exceeds)
    changes["moved"] = size > np.fmax(NOISE_IN_ERRORS * np.sqrt(first_variance), NOISE)
    return changes.dropna(subset="difference")


def _records(table: pd.DataFrame) -> list[Record]:
    """A table's rows as dictionaries, with each row's index under the key `name`."""
    return table.reset_index(names="name").to_dict("records")
