"""End-to-end runs of a tiny study, in throwaway folders."""

import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path

import pytest

TINY = {
    "replicates": 6,
    "batch_size": 3,
    "grid": {"n": [200], "B": ["zero"], "generators": ["mln"]},
}


@dataclass
class Project:
    """A folder with a config, in which `carp reproduce` writes to `out`."""

    root: Path
    carp: list[str] = field(default_factory=lambda: [sys.executable, "-P", "-m", "carp"])
    env: dict[str, str] = field(default_factory=lambda: dict(os.environ))

    def __post_init__(self):
        self.root.mkdir(parents=True, exist_ok=True)
        self.out = self.root / "out"
        self.configure()

    def configure(self, **changes):
        (self.root / "config.yaml").write_text(json.dumps(TINY | changes))

    def start(self, *words, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        command = [*self.carp, *map(str, words)]
        return subprocess.Popen(command, cwd=self.root, env=self.env, **pipes | options)

    def run(self, *words, status=0, **options):
        process = self.start(*words, **options)
        output = process.communicate(timeout=900)[0]
        assert process.returncode == status, output
        assert "Traceback" not in output
        return output

    def words(self, *more):
        return ["reproduce", "--config", "config.yaml", "--out", "out", *more]

    def reproduce(self, *more, **options):
        return self.run(*self.words(*more), **options)

    def copy(self, root):
        shutil.copytree(self.root, root, dirs_exist_ok=True)
        return Project(root)

    def batches(self):
        """When each finished batch was written."""
        return {path: path.stat().st_mtime_ns for path in self.out.glob("replicates/*/[0-9]*.csv")}

    def tables(self):
        return {path.name: path.read_bytes() for path in self.out.glob("tables/*")}

    def wait_for(self, process, condition):
        deadline = time.monotonic() + 600
        while not (result := condition()):
            assert process.poll() is None, process.stdout.read()
            assert time.monotonic() < deadline
            time.sleep(0.02)
        return result


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A whole undisturbed run, under an awkward path. Tests copy it before they change it."""
    done = Project(tmp_path_factory.mktemp("finished") / "Ann's paper")
    done.output = done.reproduce("--cores", 2)
    return done
