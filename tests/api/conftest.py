import pytest


@pytest.fixture(autouse=True)
def as_a_python_caller(outside_a_command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
