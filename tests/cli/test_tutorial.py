"""The tutorial runs as it is written, and the reference leaves nothing public out."""

import re
from pathlib import Path

import pytest

from carp import Fit, load
from carp.cli import main

DOCS = Path(__file__).resolve().parents[2] / "docs"


def test_the_tutorial_runs_in_an_empty_folder(carp):
    names = {}
    text = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    for language, code in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            exec(code, names)
            continue
        for line in code.splitlines():
            assert "simulated" in carp(line.removeprefix("carp ")).stderr
    assert Path("analysis/report.html").is_file() and Path("checks.png").is_file()
    assert names["lower"] < names["estimate"] < names["upper"]
    assert {"mu[Lower]", "B[Lower, duration of Upper]"} <= set(load("fit.json").parameters)


@pytest.mark.parametrize("command", ["fit", "compare", "forecast", "report", "simulate"])
def test_every_option_is_documented(command):
    text = "".join((DOCS / name).read_text(encoding="utf-8") for name in ("api.md", "input.md"))
    flags = [flag for x in main.get_command(None, command).params for flag in x.opts]
    assert [flag for flag in flags if flag.startswith("--") and flag not in text] == []


def test_every_method_and_property_of_a_fit_is_documented():
    text = (DOCS / "api.md").read_text(encoding="utf-8")
    assert [x for x in dir(Fit) if not x.startswith("_") and f"`{x}" not in text] == []
