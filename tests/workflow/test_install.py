"""Installing away from the checkout. Opt-in, since each test builds an environment."""

import os
import shutil
import stat
import subprocess
import sys

import pytest

from carp.resources import ROOT

pytestmark = pytest.mark.xdist_group("install")
opt_in = pytest.mark.skipif(not os.environ.get("CARP_TEST_INSTALL"), reason="set CARP_TEST_INSTALL")
UV = [sys.executable, "-m", "uv", "--quiet"]


def contents(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


@opt_in
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_read_only_install_under_an_awkward_path(source, project, tmp_path):
    if source == "wheel":
        subprocess.run([*UV, "build", "--wheel", "--out-dir", tmp_path, ROOT], check=True)
        package = next(tmp_path.glob("*.whl"))
    else:
        package = f"carp-workflow @ git+{ROOT.as_uri()}"
    home = tmp_path / "Ann's paper" / "environment"
    python = home / "bin" / "python"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", home], check=True)
    install = [*UV, "pip", "install", "--python", python, "--link-mode=copy", "--compile-bytecode"]
    subprocess.run([*install, "-r", ROOT / "envs" / "requirements.txt"], check=True)
    subprocess.run([*install, package], check=True)
    folders = [path for path in home.rglob("*") if path.is_dir() and not path.is_symlink()]
    for folder in folders:
        folder.chmod(stat.S_IRUSR | stat.S_IXUSR)
    before = contents(home)  # root may write anyway, so see that nothing tried
    try:
        project.carp = [str(home / "bin" / "carp")]
        project.run("reproduce", "--quick")
        assert "FAILED" not in project.run("verify", "results/quick")
        project.run("replay", "results/quick", "mln-n200-", 1, "--events", "log.csv")
        assert "Kendall" in project.run("fit", "log.csv")
        assert contents(home) == before
    finally:
        for folder in folders:
            folder.chmod(stat.S_IRWXU)


def test_make_says_which_python_it_needs(tmp_path):
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    shutil.copytree(ROOT / "envs", tmp_path / "envs")
    old = tmp_path / "old-python"
    old.write_text('#!/bin/sh\n[ "$1" = -V ] && echo Python 3.9.2\nexit 1\n')
    old.chmod(0o755)
    done = subprocess.run(["make", f"PYTHON={old}"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode
    assert "needs Python 3.11 or newer" in done.stderr and "3.9.2" in done.stderr
