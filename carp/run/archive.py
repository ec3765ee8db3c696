"""Writing a run as an RO-Crate: a zip of its results, config and source, with their checksums.

The results lie at the top, so an unpacked archive is a results folder like any other.
"""

import json
import re
import shutil
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

import jinja2
import yaml
from rocrate.model import ContextEntity
from rocrate.rocrate import ROCrate

from carp.atomic import replacing
from carp.errors import InputError
from carp.resources import ROOT
from carp.run.addresses import is_address, without_secrets
from carp.run.digest import file_digest
from carp.run.manifest import NAME, Manifest, read_manifest, write_manifest
from carp.run.source import log_digests, source_files

FORMAT = 1

# The outputs that hold no event of a supplied log. Any other is left out with the log, so that a
# file which is new to this list cannot give the events away.
WITHOUT_EVENTS = re.compile(
    r"(replicates|recorded|geyser/check)/"
    r"|(audit|claims|explanations|findings)\.csv"
    r"|figures/(figure[45]|audit|grid\w*)\."
    r"|tables/(table[2-7]|aic|contrasts|performance|efficiency|extras|failures|mse|spread"
    r"|comparisons|explained|checks|geyser_check|grid\w*)\."
)
# The manifest does not list the tables of these studies, as they are made only on request.
OPT_IN = ("calibration", "sensitivity", "seeds", "validation")


def write_archive(folder: Path, target: Path, *, with_log: bool) -> Manifest:
    """Write a results folder as a zip file (an RO-Crate), with the source and config to rerun it.

    Args:
        folder: A finished run, of any release.
        target: The zip file to write.
        with_log: Whether to include a supplied event log, and the outputs that hold its events.

    Returns:
        The archive's manifest. To the run's own it adds `left_out`, the outputs that were left
        out with the log, and `other_source`, the source files that differ from the run's.
    """
    manifest = read_manifest(folder)
    outputs, logs = manifest["outputs"], log_digests(manifest)
    left_out = [x for x in outputs if logs and not with_log and not WITHOUT_EVENTS.match(x)]
    kept = {name: digest for name, digest in outputs.items() if name not in left_out}
    files = {name: _unchanged(folder / name, digest) for name, digest in kept.items()}
    for study in OPT_IN:
        files |= {f"{study}/{path.name}": path for path in folder.glob(f"{study}/*.csv")}

    # A log keeps its file name, which may name a type, and loses the folders above it.
    text = json.dumps(manifest)
    for number, (log, digest) in enumerate(logs.items(), start=1):
        if not is_address(log):
            name = f"log/{number}/{Path(log).name}"
            text = text.replace(json.dumps(log), json.dumps(name))
            if with_log:
                files[name] = _unchanged(folder / log, digest)
    manifest = json.loads(text)
    manifest["config"]["out"] = "rerun"
    if manifest["format"] == 1:  # release 0.1.0 recorded an address with its password
        manifest["config"] = without_secrets(manifest["config"])

    # All that goes into a wheel, but not a log that was kept among the source.
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    bundled = project["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    for name, path in source_files(["carp", *bundled]).items():
        if file_digest(path) not in logs.values():
            files[f"source/{name}"] = path

    manifest |= {"archive_format": FORMAT, "outputs": kept}
    manifest["left_out"] = manifest.get("left_out", []) + left_out
    manifest["other_source"] = other_source(manifest, files)
    with TemporaryDirectory() as scratch, replacing(target) as zipped:
        contents = Path(scratch, "contents")
        _write_crate(contents, files, manifest)
        shutil.move(shutil.make_archive(str(contents), "zip", contents), zipped)
    return manifest


def other_source(manifest: Manifest, files: dict[str, Path]) -> list[str]:
    """The names of the run's source files that an archive's `files` lack, or hold altered."""
    logs = log_digests(manifest).values()
    return [
        name
        for name, digest in manifest["inputs"].items()
        if digest not in logs
        and (f"source/{name}" not in files or file_digest(files[f"source/{name}"]) != digest)
    ]


def _unchanged(path: Path, digest: str) -> Path:
    """Return the path, or raise an InputError if its file no longer has this checksum."""
    if not path.is_file() or file_digest(path) != digest:
        raise InputError(
            f"{path} is missing, or has changed since the run. Restore it, or delete it if it is a "
            "result, and repeat the `carp reproduce` command. Then make the archive."
        )
    return path


def _write_crate(folder: Path, files: dict[str, Path], manifest: Manifest) -> None:
    """Fill a new folder with `files`, a manifest, a README, a config and the RO-Crate metadata."""
    write_manifest(manifest, folder / NAME)
    template = (ROOT / "report" / "archive.md").read_text(encoding="utf-8")
    # The README lists every file of the user's that a rerun needs, a table of units included.
    config = manifest["config"] | {"geyser": {"logs": list(log_digests(manifest))}}
    readme = jinja2.Template(template, trim_blocks=True).render(
        manifest, files=files, config=config
    )
    (folder / "README.md").write_text(readme, encoding="utf-8")
    (folder / "config.yaml").write_text(yaml.safe_dump(manifest["config"], default_flow_style=None))

    crate = ROCrate()
    for name, path in (files | {path.name: path for path in folder.iterdir()}).items():
        properties = {"sha256": file_digest(path)}
        crate.add_file(path, name, properties=properties, record_size=True)
    crate.name = "A run of carp, which reproduces and audits the CARP geyser paper"
    crate.description = "Results, with the source and settings to rerun them. See README.md."
    crate.license = "MIT"
    program = crate.add_workflow(
        ROOT / "Snakefile",
        "source/Snakefile",
        main=True,
        lang="snakemake",
        lang_version=manifest["versions"]["snakemake"],
        properties={"name": "carp", "sha256": file_digest(ROOT / "Snakefile")},
    )
    paper = {
        "@type": "ScholarlyArticle",
        "name": "Modeling Bivariate Geyser Eruption System with Covariate-Adjusted Recurrent "
        "Event Process",
    }
    address = "https://doi.org/10.1080/02664763.2021.1910937"
    crate.root_dataset["citation"] = crate.add(ContextEntity(crate, address, paper))
    run = {"name": "carp reproduce", "endTime": manifest["finished"]}
    results = [crate.get(name) for name in manifest["outputs"]]
    crate.root_dataset["mentions"] = crate.add_action(
        program, "#run", [crate.get("config.yaml")], results, run
    )
    crate.write(folder)
