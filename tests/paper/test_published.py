"""The published numbers that we hold as data, against the paper's source."""

import re

import numpy as np
import pytest

from carp.paper.audit.quotes import QUOTES
from carp.paper.published import aic_cells, load
from carp.run.config import settings

PAPER = load()
NUMBER = r"-?\d+\.?\d*"


@pytest.fixture(scope="module")
def source(shared):
    return (shared / "paper" / "paper.tex").read_text().replace("$-$", "-")


def rows(source, number):
    """The cells of each line of the paper's table with this number."""
    body = re.findall(r"\\begin{table}(.*?)\\end{table}", source, re.DOTALL)[number - 1]
    lines = [line.partition("\\\\")[0] for line in body.splitlines() if "&" in line]
    return [[cell.strip() for cell in line.split("&")] for line in lines]


def numeric(source, number):
    return [row for row in rows(source, number) if re.fullmatch(NUMBER, row[-1])]


def test_each_quotation_is_word_for_word_from_one_sentence(source):
    sentences = " ".join(source.replace("\\Bvec", "B").split()).split(". ")
    for quote in QUOTES.values():
        pattern = ".*".join(map(re.escape, quote.split(" … ")))
        assert any(re.search(pattern, sentence) for sentence in sentences), quote


def test_table1(source):
    printed = [[time, float(x), name] for time, x, name in rows(source, 1) if time[:4] == "2008"]
    assert printed == [[time, x, PAPER["types"][j - 1]] for time, x, j in PAPER["table1"]]


@pytest.mark.parametrize("number", [2, 3, 4])
def test_mean_aics(source, number):
    printed = {float(row[1]): list(map(float, row[2:])) for row in numeric(source, number)}
    assert printed == {float(level): x for level, x in PAPER[f"table{number}"].items()}


def test_table5(source):
    held = [PAPER["table5"][truth][b] for truth in ("copula", "mln") for b in ("nonzero", "zero")]
    assert [list(map(float, row[2:])) for row in numeric(source, 5)] == held
    assert len(aic_cells(PAPER)) == 64


@pytest.mark.parametrize("number", [6, 7])
def test_estimates(source, number):
    printed = {
        re.sub(r"[^a-z0-9]", "", name): list(map(float, values))
        for name, *values in numeric(source, number)
    }
    assert list(printed.items()) == list(PAPER[f"table{number}"].items())


def test_summaries_in_the_text(source):
    data = PAPER["section2"]
    (n1, n2), gap, gap_sd = data["events"], data["gap_mean"], data["gap_sd"]
    duration, sd = data["duration_mean"], data["duration_sd"]
    assert f"$n_1={n1}$, $n_2={n2}$, and $n={data['total']}$" in source
    paragraph = next(line for line in source.splitlines() if "average eruption gap" in line)
    hours = list(map(float, re.findall(rf"({NUMBER}) hours", paragraph)))
    assert hours == [gap[0], gap_sd[0], gap[1], gap_sd[1], duration[1], sd[1], duration[0], sd[0]]


def test_estimates_in_the_text(source):
    mln, copula = PAPER["section6"].values()
    arrays = re.findall(r"\\begin{array}{\w+}(.*?)\\end{array}", source, re.DOTALL)
    printed = [list(map(float, re.findall(NUMBER, array))) for array in arrays]
    for matrix in (mln["B"], copula["B"], mln["Sigma"]):
        assert np.ravel(matrix).tolist() in printed
    assert f"{mln['aic']} and {copula['aic']}" in source
    assert f"= {mln['correlation']}$" in source
    assert f"MLN}}}}={mln['tau']}$" in source
    assert f"CP}}}} = {copula['tau']}$" in source


@pytest.mark.parametrize("name", ["tau", "alpha", "eta"])
def test_the_default_config_has_the_dependence_that_the_paper_states(source, name):
    *front, last = values = PAPER["section5"][name]
    assert f"{', '.join(map(str, front))} and {last}" in source
    assert [entry[name] for entry in settings()["truth"]["dependence"]] == values
