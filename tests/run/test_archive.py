"""`carp archive`, and `carp verify` of the zip, on a stored run of release 0.2.0.

That run analysed a supplied log, and was made by other source than today's.
"""

import hashlib
import json
import shutil
import zipfile
from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner
from rocrate.rocrate import ROCrate

from carp.cli import main
from carp.resources import ROOT
from carp.run import source
from carp.run.digest import file_digest
from carp.run.manifest import read_manifest
from carp.version import RELEASED, __version__

METADATA = "ro-crate-metadata.json"


def carp(*words, status=0):
    result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def members(archive):
    with zipfile.ZipFile(archive) as opened:
        return {name: opened.read(name) for name in opened.namelist() if not name.endswith("/")}


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as opened:
        for name, content in files.items():
            opened.writestr(name, content)
    return path


def forged(files, name, content):
    """The files with one replaced, and every checksum made to fit."""
    old, new = (hashlib.sha256(x).hexdigest().encode() for x in (files[name], content))
    files = files | {name: content, METADATA: files[METADATA].replace(old, new)}
    if old in files["manifest.json"] and not name.startswith("source/"):
        return forged(files, "manifest.json", files["manifest.json"].replace(old, new))
    return files


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The stored run, which lacks its figures and report, with a manifest that says so."""
    stored = Path(__file__).parents[1] / "paper" / "format_2"
    folder = shutil.copytree(stored, tmp_path_factory.mktemp("archived") / "run")
    manifest = read_manifest(folder)
    manifest["outputs"] = {k: v for k, v in manifest["outputs"].items() if (folder / k).exists()}
    (folder / "manifest.json").write_text(json.dumps(manifest))
    return folder


@pytest.fixture(scope="module")
def archive(run):
    said = carp("archive", run, "--out", run.with_suffix(".zip"))
    assert "geyser/mln.json" in said and "not the one that made this run" in said
    return run.with_suffix(".zip")


def test_the_crate_lists_every_file_and_says_what_it_lacks(archive):
    files = members(archive)
    assert {x.id for x in ROCrate(archive).data_entities} == files.keys() - {METADATA}
    assert {"source/envs/requirements.txt", "source/pyproject.toml", "config.yaml"} <= files.keys()
    assert not [name for name in files if name.startswith(("geyser/", "log/", "tables/table1"))]
    readme = files["README.md"].decode()
    assert "`geyser/copula.json`" in readme and "not the one that made the run" in readme
    said = carp("verify", archive)
    assert "were not recomputed" in said and "skipped: the archive's source" in said


def test_an_archive_of_format_1_is_still_verified():
    """To keep it small, the stored archive has only the Snakefile of its source."""
    assert "FAILED" not in carp("verify", Path(__file__).with_name("archive_format_1.zip"))


def test_verify_names_what_was_changed_in_an_archive(archive, tmp_path):
    files = members(archive)
    files = forged(files, "tables/aic.csv", files["tables/aic.csv"].replace(b",6,0,", b",5,1,"))
    manifest = json.loads(files["manifest.json"])
    unchanged = min(manifest["inputs"].keys() - {*manifest["other_source"], "log/1/log.csv"})
    files = forged(files, f"source/{unchanged}", b"")
    files |= {"config.yaml": b"seed: 1", "source/conftest.py": b""}
    del files["source/LICENSE"]
    said = carp("verify", zipped(tmp_path / "changed.zip", files), status=1)
    for problem in (
        "tables/aic.csv does not follow",
        f"source/{unchanged} is not what made the run",
        "config.yaml is altered",
        "source/conftest.py was added",
        "source/LICENSE is missing",
    ):
        assert problem in said


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"../outside.txt": "x"}, "leads out of the archive"),
        ({"a/b": "x", "a/./b": "y"}, "used twice"),
        ({"zeros": bytes(10**6)}, "would unpack to 1,000,000 bytes"),
        ({"notes.txt": "x"}, METADATA),
        ({METADATA: "[]"}, "not made by `carp archive`"),
    ],
)
def test_a_zip_that_is_no_archive_of_ours_is_refused(files, cause, tmp_path):
    assert cause in carp("verify", zipped(tmp_path / "bad.zip", files), status=2)


def test_a_manifest_may_not_name_a_file_outside_its_folder(run, tmp_path):
    manifest = read_manifest(run) | {"outputs": {"../outside.txt": ""}}
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    assert "not a manifest" in carp("verify", tmp_path, status=2)


def test_a_password_that_the_first_release_recorded_is_not_passed_on(run, tmp_path, monkeypatch):
    monkeypatch.setenv("CARP_ADDRESSES", "{}")
    manifest = read_manifest(run) | {"format": 1, "outputs": {}}
    manifest["inputs"] = {"https://example.invalid/log.csv": "0"}
    manifest["config"]["geyser"]["logs"] = ["https://ann:hunter7@example.invalid/log.csv?k=hunter8"]
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    carp("archive", tmp_path, "--out", tmp_path / "run.zip")
    stored = b"".join(members(tmp_path / "run.zip").values())
    assert b"example.invalid/log.csv" in stored and b"hunter" not in stored


def test_a_cut_off_archive_is_refused(archive, tmp_path):
    (tmp_path / "cut.zip").write_bytes(archive.read_bytes()[:-100])
    assert "Fetch it again" in carp("verify", tmp_path / "cut.zip", status=2)


def test_nothing_is_written_over_or_archived_once_changed(run, archive, tmp_path):
    assert "new name" in carp("archive", run, "--out", archive, status=2)
    out = tmp_path / "new.zip"
    copy = shutil.copytree(run, tmp_path / "copy")
    (copy / "claims.csv").write_text("")
    assert "claims.csv is missing, or has changed" in carp("archive", copy, "--out", out, status=2)
    assert not out.exists()


def test_the_citation_is_of_this_release_and_of_the_paper():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert (citation["version"], str(citation["date-released"])) == (__version__, RELEASED)
    assert citation["references"][0]["doi"] == "10.1080/02664763.2021.1910937"


@pytest.mark.parametrize("asked", [False, True])
def test_a_table_of_units_goes_where_the_log_goes(run, tmp_path, asked):
    paths = [tmp_path / "events.csv", tmp_path / "units.csv"]
    for path in paths:
        path.write_text(f"patient 4711 in {path.name}")
    manifest = read_manifest(run) | {"outputs": {}}
    manifest["inputs"] = {str(path): file_digest(path) for path in paths}
    manifest["config"]["geyser"] |= {"logs": [str(paths[0])], "read": {"unit_table": str(paths[1])}}
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    carp("archive", tmp_path, "--out", tmp_path / "run.zip", *["--include-log"] * asked)
    files = members(tmp_path / "run.zip")
    stored = b"".join(files.values())
    assert (b"patient 4711 in units" in stored) == asked and bytes(tmp_path) not in stored
    assert yaml.safe_load(files["config.yaml"])["geyser"]["read"]["unit_table"] == "log/2/units.csv"
    assert f"`log/2/units.csv` is {'' if asked else 'not '}included" in files["README.md"].decode()


def test_data_that_lie_beside_the_configs_are_not_taken_for_source(tmp_path, monkeypatch):
    shipped = source.source_files(["config"]).keys()
    assert {"config/paper.yaml", "config/README.md"} <= shipped
    shutil.copytree(ROOT / "config", tmp_path / "config")
    (tmp_path / "config" / "log_of_another_run.csv").write_text("time\n1\n")
    monkeypatch.setattr(source, "ROOT", tmp_path)
    assert source.source_files(["config"]).keys() == shipped


def test_hidden_files_are_no_part_of_the_source(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "ROOT", tmp_path / ".checkout")
    (cache := source.ROOT / "scripts" / ".cache").mkdir(parents=True)
    for path in (cache / "tag", cache.parent / ".DS_Store", cache.parent / "fit.py"):
        path.touch()
    assert list(source.source_files(["scripts"])) == ["scripts/fit.py"]
