"""Checking a results folder: against its manifest, against its own rows, against the reference."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from carp.analysis.fit.result import load as load_fit
from carp.errors import InputError
from carp.paper.exhibits.numbers import numbers
from carp.paper.geyser_check.plan import batch_paths
from carp.paper.geyser_check.quantities import geyser_check, read_logs
from carp.paper.published import load
from carp.paper.releases import Release
from carp.paper.reproduction import Reproduction
from carp.paper.results import Results
from carp.paper.whole_audit import AT_TOP, audit_run
from carp.run.digest import file_digest
from carp.run.manifest import Manifest, read_manifest
from carp.run.unpack import unpack
from carp.study.measures import summarise
from carp.study.scenarios import COPULA_OF, Study

# With the same random numbers, machines differ only in the last digits of each fit. With others,
# 4.5 standard errors raise a false alarm in about one of 3000 runs of the 52 mean AICs.
SAME_STREAMS = 0.01
OTHER_STREAMS = 4.5
RECOMPUTED = 1e-7  # relative; the files hold ten digits
EXACT = (
    *("verdict", "basis", "counted_as", "outcome"),
    *("scenario", "model", "parameter", "same_as", "own_tables", "counts", "kind", "quantity"),
)


class Outcome(NamedTuple):
    """What one check did, and each thing that it found wrong."""

    summary: str
    problems: list[str]
    skipped: bool = False


def verify(folder: Path, reference: Path) -> Iterator[Outcome]:
    """Check a results folder, or an archive of one, and yield the outcome of each check.

    The files are checked against their checksums, the tables against the stored replicates and
    fits, and the results against the run in the folder `reference`.
    """
    if folder.is_file():
        with TemporaryDirectory() as scratch:
            problems = unpack(folder, Path(scratch))
            yield Outcome("every file of the archive against its RO-Crate checksum", problems)
            yield from verify(Path(scratch), reference)
        return
    manifest = read_manifest(folder)
    if manifest.get("other_source"):
        yield Outcome("the archive's source, which it says is not what made the run", [], True)
    yield files_are_whole(folder, manifest)
    yield tables_follow(folder, manifest)
    yield matches_reference(folder, manifest, reference)


def files_are_whole(folder: Path, manifest: Manifest) -> Outcome:
    """Check that every output in the manifest is there and has its checksum."""
    problems = []
    for name, digest in manifest["outputs"].items():
        if not (folder / name).is_file():
            problems.append(f"{name} is missing")
        elif file_digest(folder / name) != digest:
            problems.append(f"{name} is altered")
    return Outcome(f"{len(manifest['outputs'])} files against their checksums", problems)


def tables_follow(folder: Path, manifest: Manifest) -> Outcome:
    """Recompute every table from the stored replicates and fits, and compare.

    This finds an altered table even if its checksum was altered to match.
    """
    if manifest.get("excerpt"):
        return Outcome("recomputing the tables, as this excerpt has no replicate rows", [], True)
    summary = "the tables and the audit, recomputed from the replicate rows and saved fits"
    release = Release.of(manifest["format"])
    settings = release.settings(manifest["config"])
    try:
        study = Study(settings)
        summaries = summarise(folder, study)
        if manifest.get("left_out"):
            summary = (
                "the study's summary tables, recomputed from the replicate rows. The audit and "
                "Tables 2 to 7 were not recomputed, as this archive leaves out the saved fits"
            )
            return Outcome(summary, list(_departures(folder, release.tables(summaries))))
        fits = {model: load_fit(folder / "geyser" / f"{model}.json") for model in COPULA_OF}
        recomputed = {}
        if "geyser_check" not in release.lacks_tables:
            logs = read_logs([folder / name for name in batch_paths(settings["replicates"])])
            recomputed["geyser_check"] = geyser_check(load(), logs)
    except InputError as error:
        return Outcome(summary, [str(error)])
    # The audit read the summaries as stored, and a small difference magnifies their last digits.
    stored = {stem: _read(folder / "tables" / f"{stem}.csv") for stem in summaries}
    read = {x: y if _difference(stored[x], y) else stored[x] for x, y in summaries.items()}
    run = Reproduction(settings, Results(study, read), fits, load())
    by_seed = _read(folder / "recorded" / "seed_verdicts.csv")
    tables = summaries | audit_run(run, by_seed if "name" in by_seed else by_seed.assign(name=""))
    tables |= numbers(run, tables["audit"]) | recomputed
    problems = []
    for name, digest in release.checksums.items():
        if not (folder / name).is_file() or file_digest(folder / name) != digest:
            problems.append(f"{name} is not what its release found in the paper")
    return Outcome(summary, [*problems, *_departures(folder, release.tables(tables))])


def _departures(folder: Path, recomputed: dict[str, pd.DataFrame]) -> Iterator[str]:
    """A sentence for each stored table that differs from the recomputed one."""
    for stem, frame in recomputed.items():
        name = f"{stem}.csv" if stem in AT_TOP else f"tables/{stem}.csv"
        if (cause := _difference(_read(folder / name), frame)) is not None:
            yield f"{name} does not follow from the replicate rows and fits: {cause}"


def matches_reference(folder: Path, manifest: Manifest, reference: Path) -> Outcome:
    """Check that a run's results agree with the reference run's, in the scenarios that both have.

    With the same seed and number of replicates, they must agree within a small fraction of a
    standard error. Otherwise only the mean AICs are compared, within Monte Carlo error. Tables 6
    and 7 are compared too if both runs analysed the same log.
    """
    recorded = read_manifest(reference)
    ours, theirs = manifest["config"], recorded["config"]
    same_streams = all(ours[key] == theirs[key] for key in ("seed", "replicates"))
    shared = Study(ours).models.keys() & Study(theirs).models.keys()
    if not shared:
        return Outcome("the reference run, which has none of these scenarios", [], True)
    compared = [("aic", ["model"], "aic")]
    if same_streams:
        compared += [("contrasts", ["model", "minus"], "difference")]
        compared += [("performance", ["model", "parameter"], name) for name in ("bias", "mse")]
        if ours.get("extras") and (reference / "tables" / "extras.csv").is_file():
            compared += [("extras", ["measure", "model"], "value")]
    problems, count = [], 0
    for stem, keys, column in compared:
        name, keys = f"tables/{stem}.csv", ["scenario", *keys]
        mine, stored = _read(folder / name), pd.read_csv(reference / name)
        if not {*keys, column, "fits"} <= set(mine.columns):
            problems.append(f"{name} cannot be compared with the reference")
            continue
        both = mine.merge(stored, on=keys, suffixes=("", "_reference"))
        value, expected = pd.to_numeric(both[column], errors="coerce"), both[f"{column}_reference"]
        # The reference's spread stands for both runs: a short run knows its own too poorly.
        spread = np.sqrt(1 + both.fits_reference / ours["replicates"])
        limit = SAME_STREAMS if same_streams else OTHER_STREAMS * spread
        se = both.get(f"{column}_mc_se_reference", np.nan)
        count += len(both)
        problems += [
            f"{name}: {column} of {', '.join(both.loc[i, keys])} is {value[i]:.7g}, and "
            f"{expected[i]:.7g} in the reference"
            for i in both.index[~((value - expected).abs() <= limit * se)]
        ]
    if _same_stand_in(manifest, recorded):
        for name in ("tables/table6.csv", "tables/table7.csv"):
            stored = pd.read_csv(reference / name)
            slack = SAME_STREAMS * stored.se.to_numpy()
            cause = _difference(_read(folder / name), stored, slack)
            problems += [f"{name} is not the reference's: {cause}"] if cause else []
            count += len(stored)
    within = (
        f"{SAME_STREAMS} standard errors (same random numbers)"
        if same_streams
        else f"{OTHER_STREAMS} standard errors of the difference (other seed or replicates)"
    )
    return Outcome(f"{count} results against the reference run, within {within}", problems)


def _same_stand_in(ours: Manifest, theirs: Manifest) -> bool:
    """Whether two runs analysed the same simulated log. Each release drew it in its own way."""
    keys = "seed", "replicates", "geyser"
    same_settings = all(ours["config"][key] == theirs["config"][key] for key in keys)
    return same_settings and ours["format"] == theirs["format"]


def _read(path: Path) -> pd.DataFrame:
    """Read a CSV file, or return an empty table if that fails."""
    try:
        return pd.read_csv(path)
    except (OSError, ValueError):
        return pd.DataFrame()


def _words(column: pd.Series) -> Any:
    """A column's values for an exact comparison, with "" for each that is missing."""
    return column.astype(object).where(column.notna(), "").to_numpy()


def _difference(stored: pd.DataFrame, right: pd.DataFrame, slack: Any = 1e-9) -> str | None:
    """Describe the first way in which a stored table differs from the correct one, `right`.

    Return None if they agree. `slack` is the absolute tolerance for numbers. Verdicts and
    identifiers must match exactly. Other text is not compared, since it may differ by release.
    """
    if stored.columns.empty:
        return "it is missing or unreadable"
    if len(stored) != len(right):
        return f"it has {len(stored)} rows where {len(right)} belong"
    for column in right:
        exact = column in EXACT or str(column).endswith("_verdict")
        if not exact and not pd.api.types.is_numeric_dtype(right[column]):
            continue
        if column not in stored:
            return f"it lacks the column {column}"
        if exact:
            agree = _words(stored[column]) == _words(right[column])
        else:
            found = pd.to_numeric(stored[column], errors="coerce").astype(float)
            wanted = right[column].astype(float)
            agree = np.isclose(found, wanted, rtol=RECOMPUTED, atol=slack, equal_nan=True)
        if not agree.all():
            row = int(agree.argmin())
            is_, should = stored[column].iloc[row], right[column].iloc[row]
            return f"line {row + 2}, {column}, is {is_} and should be {should}"
    return None
