"""Copy the small outputs of a full run to results/reference. See `make reference`.

The full grid's tables come from the folder `full-grid` beside that run's. An opt-in study that is
missing keeps its present tables, unless its settings have changed. The manifest lists such studies
under `carried_over`.
"""

import shutil
from pathlib import Path
from typing import Any

from carp.atomic import write_text
from carp.errors import InputError
from carp.paper.recorded import AUDITED
from carp.paper.verify import files_are_whole, tables_follow
from carp.resources import REFERENCE
from carp.run.config import settings
from carp.run.digest import file_digest
from carp.run.manifest import NAME, Manifest, read_manifest, write_manifest
from carp.run.script import run

KEPT = ("*.csv", "tables/*.csv", "figures/audit.svg")

# The files of each opt-in study, and the settings on which they rest.
OPT_IN = {
    "calibration": (("estimates.csv", "cells.csv"), ("truth", "choices", "calibration")),
    "sensitivity": (("claims.csv", "cells.csv"), (*AUDITED, "seed", "sensitivity")),
    "seeds": (("counts.csv", "verdicts.csv"), (*AUDITED, "seed", "seeds")),
    "validation": (("rates.csv",), ("validation",)),
    "full-grid": (("grid.csv", "grid_claims.csv"), (*AUDITED, "seed")),
}


def main(folder: Path) -> None:
    wanted = settings()
    manifest = _verified(folder, wanted)
    files = {path.relative_to(folder): path for pattern in KEPT for path in folder.glob(pattern)}
    sources = {study: folder / study for study in OPT_IN}
    if (crossed := folder.resolve().with_name("full-grid")).is_dir():
        _verified(crossed, settings({"grid": {"cross": True}}))
        sources["full-grid"] = crossed / "tables"
    before, carried = read_manifest(REFERENCE)["config"], []
    for study, (names, keys) in OPT_IN.items():
        if all((sources[study] / name).is_file() for name in names):
            files |= {Path(study, name): sources[study] / name for name in names}
        elif any(before.get(key, wanted[key]) != wanted[key] for key in keys):
            raise InputError(f"The settings of `{study}` have changed. Run `make reference`.")
        elif all((REFERENCE / study / name).is_file() for name in names):
            files |= {Path(study, name): REFERENCE / study / name for name in names}
            carried.append(study)
            print(f"{folder} has no {study}, so the reference keeps its own.")
        else:
            print(f"Neither {folder} nor the reference has {study}. `make reference` makes it.")
    texts = {name: path.read_text(encoding="utf-8") for name, path in sorted(files.items())}
    shutil.rmtree(REFERENCE)
    for name, text in texts.items():
        write_text(REFERENCE / name, text)
    outputs = {name.as_posix(): file_digest(REFERENCE / name) for name in texts}
    excerpt = {"excerpt": True, "carried_over": carried, "outputs": outputs}
    write_manifest(manifest | excerpt, REFERENCE / NAME)


def _verified(folder: Path, wanted: dict[str, Any]) -> Manifest:
    """The folder's manifest, once the run is known to have these settings and to be intact."""
    manifest = read_manifest(folder)
    manifest["config"]["out"] = wanted["out"]
    if manifest["config"] != wanted:
        raise InputError(f"{folder} was not run with config/paper.yaml as it stands.")
    for check in (files_are_whole, tables_follow):
        if problems := check(folder, manifest).problems:
            raise InputError("\n".join(problems))
    return manifest


if __name__ == "__main__":
    run(main)
