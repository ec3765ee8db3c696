"""Programs written against earlier releases. Each one holds its own assertions."""

import runpy
from pathlib import Path

import pytest

HERE = Path(__file__).parent


def test_a_program_written_for_the_first_release_still_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(HERE / "program_0_1.py"), run_name="__main__")
    assert "Every name" in capsys.readouterr().out


@pytest.mark.parametrize("part", ["library", pytest.param("workflow", marks=pytest.mark.slow)])
def test_a_program_written_for_the_second_release_still_runs(part, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(HERE / "program_0_2.py"))[part]()
