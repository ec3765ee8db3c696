import shlex

import pytest
from click.testing import CliRunner

from carp.cli import main


@pytest.fixture
def carp(tmp_path, monkeypatch):
    """Run a command line in an empty folder, and require its exit status. A traceback fails."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more, status=0):
        arguments = [*shlex.split(line), *map(str, more)]
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def log(carp, tmp_path):
    """log.csv: 300 simulated events of types A and B, with durations."""
    carp("simulate --events 300 --out log.csv")
    return tmp_path / "log.csv"
