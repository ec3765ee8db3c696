import pytest

from carp.keywords import IN_COMMAND


@pytest.fixture(autouse=True)
def as_a_python_caller(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = IN_COMMAND.set(False)
    yield
    IN_COMMAND.reset(before)
