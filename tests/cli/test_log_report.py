import base64
import html
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from carp import fit, read_events
from carp.render import pdf
from carp.render.csv import read_csv

ONE_MODEL = "--copula gaussian --marginals lognormal"
AWKWARD = [("A_1 & 5% <b>", "=1+1"), ("$x$", "Strokkur í Haukadal")]
needs_tex = pytest.mark.skipif(
    not (pdf.tex_engine() and shutil.which("pdftotext")), reason="needs TeX and pdftotext"
)


def rename(log, names):
    frame = pd.read_csv(log)
    frame.assign(type=frame["type"].map(dict(zip("AB", names, strict=True)))).to_csv(
        log, index=False
    )


def visible(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def pdf_text(path):
    done = subprocess.run(["pdftotext", "-layout", path, "-"], capture_output=True, check=True)
    return " ".join(done.stdout.decode().split())


@pytest.mark.parametrize("names", AWKWARD)
def test_awkward_names_are_text_throughout_the_report(carp, log, names):
    rename(log, names)
    typeset = not needs_tex.args[0]
    result = carp(f"report log.csv {ONE_MODEL} --out out" + " --no-pdf" * (not typeset))
    page = Path("out/report.html").read_text(encoding="utf-8")
    pictures = [base64.b64decode(x).decode() for x in re.findall(r'base64,([^"]+)"', page)]
    assert len(pictures) == 6
    assert "<b>" not in page
    assert not re.search(r'(src|href)="(https?:)?//', page)
    for name in names:
        assert f"gaps for {name}" in visible(page)
        assert f"mu[{name}]" in visible(page)
        assert all(name in visible(picture) for picture in pictures)
    assert all("SIMULATED" in picture for picture in pictures)
    assert "a simulated event log" in visible(page)

    assert set(read_csv("out/tables/forecast.csv")["type"]) == set(names)
    linked = set(re.findall(r'href="(tables/[^"]+)"', page))
    assert linked and all(Path("out", name).is_file() for name in linked)
    for table in Path("out/tables").iterdir():
        cells = pd.read_csv(table, header=None, dtype=str).fillna("")
        assert not cells.stack().str.startswith("=").any()
        assert set(read_csv(table)["data"]) == {"simulated"}
    if typeset:
        assert "Overfull" not in result.stdout
        assert all(f"mu[{name}]" in pdf_text("out/report.pdf") for name in names)


@pytest.mark.parametrize("names", AWKWARD)
def test_awkward_names_are_text_in_a_terminal_and_a_notebook(carp, log, names):
    rename(log, names)
    result = fit(read_events(log))
    terminal, notebook = carp("fit log.csv").stdout, result._repr_html_()
    assert all(f"mu[{x}]" in terminal and f"mu[{x}]" in visible(notebook) for x in names)
    assert "<b>" not in notebook


@needs_tex
def test_latex_summaries_compile_with_the_packages_that_they_name(carp, log):
    rename(log, ("A_1 & 5% <b>", "$x$"))
    lines = ("fit log.csv", f"compare log.csv {ONE_MODEL}", "forecast log.csv")
    body = "".join(carp(f"{line} --latex").stdout for line in lines)
    Path("paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,longtable,array,graphicx}"
        rf"\begin{{document}}{body}\end{{document}}",
        encoding="utf-8",
    )
    assert "mu[$x$]" in pdf_text(pdf.compile_pdf(Path("paper.tex").resolve()))


def test_an_end_exactly_at_an_event_fits_and_plots(log):
    events = read_events(log, end=read_events(log).time[-1])
    figure = fit(events).plot()
    assert [panel.get_title("left") for panel in figure.axes] == ["A", "B", "", "", "", ""]
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_short_real_log_without_tex_leaves_nothing_stale(carp, log, monkeypatch):
    pd.read_csv(log).head(50)[["time (hours)", "type"]].to_csv(log, index=False)
    stale = [Path("out/report.pdf"), Path("out/tables/backtest.csv")]
    stale[1].parent.mkdir(parents=True)
    for path in stale:
        path.touch()
    monkeypatch.setattr(pdf, "ENGINES", ())
    result = carp("report log.csv --copula independence --marginals gamma --out out")
    page = visible(Path("out/report.html").read_text(encoding="utf-8"))
    assert "No TeX is installed" in result.stderr
    assert "A backtest needs 20 held-out events" in page
    assert "simulated" not in page.lower()
    assert not any(path.exists() for path in stale)


def test_the_report_of_a_workflow_run_is_not_overwritten(carp, log):
    Path("manifest.json").touch()
    assert "carp reproduce" in carp("report log.csv --out .", status=2).stderr


@pytest.mark.slow
def test_a_fleet_gets_the_terms_that_it_needs_and_the_size_of_each_effect(carp, log):
    """Treated units have gaps twice as long, and the units differ by 0.5 in the log gap."""
    rng, treated = np.random.default_rng(1), np.arange(60) % 2
    gaps = rng.lognormal(np.log(2) * treated + rng.normal(0, 0.5, 60), 0.3, (8, 60))
    frame = pd.DataFrame(
        {"machine": np.tile(np.arange(60), 8), "time": gaps.cumsum(axis=0).ravel()}
    )
    frame.assign(arm=np.array(["control", "new"])[treated[frame["machine"]]]).to_csv(
        log, index=False
    )
    command = "report log.csv --unit machine --covariates arm --marginals lognormal --no-pdf"

    carp(f"{command} --out out")
    page = visible(Path("out/report.html").read_text(encoding="utf-8"))
    ratios = read_csv("out/tables/effects.csv").set_index("change")
    arm = ratios.loc["arm new rather than control"]
    assert arm["lower"] < 2 < arm["upper"]
    assert f"arm new rather than control, the gaps are {arm['ratio']:.2f} times as long" in page
    assert "log.csv: analysis of an event log" in page
    assert "as with --frailty." in page
    assert "40 of the 60 units" in page

    carp(f"{command} --out out --as-given")
    assert not Path("out/tables/frailties.csv").exists()
