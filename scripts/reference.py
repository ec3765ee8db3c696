"""Copy the small outputs of a full run to results/reference. See `make reference`."""

import shutil
from pathlib import Path

from carp.errors import InputError
from carp.paper.verify import files_are_whole, tables_follow
from carp.resources import REFERENCE
from carp.run.config import settings
from carp.run.digest import file_digest
from carp.run.manifest import NAME, read_manifest, write_manifest
from carp.run.script import run

KEPT = (
    *("audit.csv", "claims.csv", "explanations.csv", "findings.csv", "tables/*.csv"),
    *("figures/audit.svg", "seeds/*.csv", "validation/*.csv"),
    *("calibration/estimates.csv", "calibration/cells.csv", "sensitivity/*.csv"),
)
OPT_IN = ("calibration", "sensitivity", "seeds", "validation")


def main(folder: Path) -> None:
    manifest = read_manifest(folder)
    manifest["config"]["out"] = settings()["out"]
    if manifest["config"] != settings():
        raise InputError(f"{folder} was not run with config/paper.yaml as it stands.")
    for check in (files_are_whole, tables_follow):
        if problems := check(folder, manifest).problems:
            raise InputError("\n".join(problems))
    if lacking := [x for x in OPT_IN if not list(folder.glob(f"{x}/*.csv"))]:
        raise InputError(
            f"{folder} lacks the results of: {', '.join(lacking)}. Run `make reference`."
        )
    names = sorted(path.relative_to(folder) for pattern in KEPT for path in folder.glob(pattern))
    shutil.rmtree(REFERENCE, ignore_errors=True)
    for name in names:
        (REFERENCE / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(folder / name, REFERENCE / name)
    outputs = {name.as_posix(): file_digest(REFERENCE / name) for name in names}
    write_manifest(manifest | {"excerpt": True, "outputs": outputs}, REFERENCE / NAME)


if __name__ == "__main__":
    run(main)
