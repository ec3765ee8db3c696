import runpy
from pathlib import Path


def test_a_program_written_for_the_first_release_still_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(Path(__file__).with_name("program_0_1.py")), run_name="__main__")
    assert "Every name" in capsys.readouterr().out
