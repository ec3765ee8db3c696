"""What a run writes."""

import html
import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

import carp
from carp.paper.published import load
from carp.paper.stand_in import stand_in
from carp.render.csv import read_csv
from carp.render.pdf import ENGINES, tex_engine
from carp.version import RELEASED

pytestmark = pytest.mark.xdist_group("report")
HAS_TEX = bool(tex_engine() and shutil.which("pdftotext"))


def page(project):
    return re.sub(r'src="data:[^"]*"', "", (project.out / "report.html").read_text())


def test_the_run_ends_by_saying_where_the_report_is(finished):
    assert finished.output.splitlines()[-1] == f"Report: {finished.out / 'report.html'}"
    for number in range(1, 8):
        for name in ("tables/table{}.csv", "tables/table{}.tex", "figures/figure{}.pdf"):
            assert (finished.out / name.format(number)).stat().st_size


def test_the_html_needs_no_network_and_every_link_leads_somewhere(finished):
    text = page(finished)
    assert not re.search(r"src=|<script|@import|url\(", text)
    assert "<math" in text and "$" not in text and not re.search(r"\bnan\b", text)
    for link in re.findall(r'<a href="([^"]*)"', text):
        assert f'id="{link[1:]}"' in text if link[0] == "#" else (finished.out / link).is_file()
    rules = "".join(path.read_text() for path in Path("workflow/rules").glob("*.smk"))
    for exhibit in re.findall("<figure.*?</figure>", text, re.DOTALL):
        assert f"rule {re.search('rule <code>(.*?)</code>', exhibit)[1]}:" in rules


def test_the_report_opens_with_an_abstract_and_admits_to_being_reduced(finished):
    opening = page(finished).partition("<h2")[2].partition("<h2")[0]
    assert all(x in opening for x in ("Abstract", "This is a reduced run", 'id="audit"'))


def test_whatever_shows_the_stand_in_says_that_it_is_simulated(finished):
    for key in ("table6", "table7", "figure1", "figure2", "figure3", "figure6", "figure7"):
        assert "Simulated data" in re.search(f'id="{key}".*?</figure>', page(finished), re.S)[0]
        alone = f"tables/{key}.tex" if key[0] == "t" else f"figures/{key}.svg"
        assert "Simulated data" in (finished.out / alone).read_text()
    for name in ("tables/table6.csv", "tables/table7.csv", "geyser/gaps.csv"):
        assert set(pd.read_csv(finished.out / name).data) == {"simulated"}
    audit = pd.read_csv(finished.out / "audit.csv")
    assert set(audit[audit.item.isin(["table6", "table7"])].verdict) == {"not checkable"}


@pytest.mark.skipif(not HAS_TEX, reason="needs TeX")
def test_the_pdf_compiles_with_nothing_overflowing(finished):
    assert (finished.out / "report.pdf").stat().st_size
    assert (finished.out / "logs" / "pdf.log").read_text() == ""


@pytest.mark.skipif(not HAS_TEX, reason="needs TeX")
def test_the_pdf_has_metadata_and_its_contents_give_the_right_pages(finished):
    pdf = finished.out / "report.pdf"
    details = subprocess.check_output(["pdfinfo", "-isodates", pdf], text=True)
    assert re.search(f"A replication of.*The carp developers.*{RELEASED}", details, re.DOTALL)
    pages = subprocess.check_output(["pdftotext", "-layout", pdf, "-"], text=True).split("\f")
    contents = next(text for text in pages if "Contents" in text)
    for title in ("Method", "Results", "Assessment", "Appendices", "References"):
        number = int(re.search(rf"{title}[ .]+(\d+)", contents)[1])
        assert re.search(rf"^ *{title}$", pages[number - 1], re.MULTILINE)


@pytest.mark.slow
def test_snakemakes_own_report_has_the_captions_and_spares_ours(finished, tmp_path):
    mine = finished.copy(tmp_path)
    mine.reproduce("--", "--report")
    assert page(mine) == page(finished)
    caption = Path("workflow/captions/table2.rst").read_text().split()
    assert " ".join(caption[:3]) in (mine.out / "workflow.html").read_text()


def test_verify_names_what_is_missing_altered_or_forged(finished, tmp_path):
    assert "FAILED" not in finished.run("verify", "out")
    mine = finished.copy(tmp_path)
    (mine.out / "figures" / "figure1.svg").unlink()
    (mine.out / "report.tex").write_text("")
    table = pd.read_csv(mine.out / "tables" / "aic.csv")
    table.assign(aic=table.aic + 500).to_csv(mine.out / "tables" / "aic.csv", index=False)
    check = mine.out / "tables" / "geyser_check.csv"
    check.write_text(check.read_text().replace("False", "True", 1))
    manifest = json.loads((mine.out / "manifest.json").read_text())
    del manifest["outputs"]["tables/aic.csv"]
    (mine.out / "manifest.json").write_text(json.dumps(manifest))
    output = mine.run("verify", "out", status=1)
    assert "figures/figure1.svg is missing" in output
    assert "report.tex is altered" in output
    assert "tables/aic.csv does not follow from the replicate rows" in output
    assert "tables/geyser_check.csv does not follow" in output
    assert "in the reference" in output


def test_a_replayed_replicate_matches_and_its_log_gives_the_stored_fit(finished, tmp_path):
    log = tmp_path / "replicate.csv"
    assert "stored values match" in finished.run("replay", "out", "n200", 5, "--events", log)
    rows = pd.read_csv(next(finished.out.glob("replicates/*n200*/4-6.csv")))
    stored = rows.set_index(["replicate", "model"]).loglik[5, "mln"]
    fitted = carp.fit(carp.read_events(log))
    assert fitted.loglik == pytest.approx(stored, abs=1e-4)
    assert "simulated" in fitted.warnings[0]
    assert "Name one of" in finished.run("replay", "out", "n7", 1, status=2)


def test_a_supplied_log_replaces_every_trace_of_the_stand_in(finished, tmp_path):
    mine, names = finished.copy(tmp_path), ["A_1 & 5% <b> $x$", "=Strokkur í Haukadal"]
    drawn = stand_in(load(), 1).head(400)
    kinds = [names[x] for x in drawn.geyser == "Grotto"]
    log = tmp_path / "Bob's {log} $(x).csv"
    pd.DataFrame({"time": drawn["time (hours)"], "type": kinds}).to_csv(log, index=False)
    fitted = mine.batches()
    mine.reproduce("--geyser-data", log)
    assert mine.batches() == fitted
    for path in mine.out.rglob("*"):
        if path.is_file() and ".snakemake" not in path.parts and path.suffix != ".pdf":
            assert not re.search("West Triplet|Grotto|stand-in|Simulated data", path.read_text()), (
                path
            )
    assert "The log has no durations" in page(mine)
    assert all(html.escape(name) in page(mine) for name in names)
    assert set(read_csv(mine.out / "tables" / "table1.csv")["type"]) == set(names)
    if HAS_TEX:
        text = subprocess.check_output(["pdftotext", mine.out / "report.pdf", "-"], text=True)
        assert all(name in text for name in names)
        assert (mine.out / "logs" / "pdf.log").read_text() == ""
    assert "FAILED" not in mine.run("verify", "out")


@pytest.mark.slow
def test_a_real_log_and_no_tex(finished, tmp_path, shared):
    mine, tools = finished.copy(tmp_path), tmp_path / "tools"
    tools.mkdir()
    for folder in ("/usr/bin", "/bin"):
        for tool in Path(folder).iterdir():
            if tool.name not in ENGINES and not os.path.lexists(tools / tool.name):
                (tools / tool.name).symlink_to(tool)
    mine.env["PATH"] = str(tools)
    output = mine.reproduce("--geyser-data", shared / "data" / "upper_basin_2001.csv")
    assert output.count("No PDF") == 1
    assert not (mine.out / "report.pdf").exists()
    assert "Old Faithful" in (mine.out / "report.tex").read_text()


def test_a_bad_log_stops_the_run_with_its_cause_and_log(project):
    (project.root / "log.csv").write_text("time,type\n1,a\nsoon,b\n3,a\n")
    output = project.reproduce("--geyser-data", "log.csv", "--cores", 1, status=2)
    assert "log.csv" in output and "logs/geyser_fits.log" in output
    assert "soon" in output
    assert not project.batches()


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_on_a_phone_without_javascript_a_cell_opens_and_its_command_works(finished):
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        window = {"width": 390, "height": 800}
        tab = browser.new_page(viewport=window, java_script_enabled=False, offline=True)
        tab.goto((finished.out / "report.html").as_uri())
        assert tab.evaluate("document.documentElement.scrollWidth") == 390
        assert tab.evaluate("[...document.images].filter(x => x.naturalWidth).length") == 8

        cell = tab.locator("#table2 details").first
        card = cell.locator(".card")
        assert not card.is_visible()
        cell.locator("summary").click()
        box, text = card.bounding_box(), card.inner_text()
        assert 0 <= box["x"] <= 390 - box["width"] and 0 <= box["y"] <= 800 - box["height"]
        assert card.locator("svg .bars").is_visible()
        assert tab.locator("nav").bounding_box()["y"] == 0 < tab.evaluate("scrollY")
        tab.mouse.click(200, 60)
        assert not card.is_visible()

    rows = pd.concat(map(pd.read_csv, finished.out.glob("replicates/*n200*/*.csv")))
    aics = rows.aic[rows.model == "mln"]
    assert f"Our mean is {aics.mean():.1f}" in text and "The paper has 722.9" in text
    assert "between {:.0f} and {:.0f}".format(*aics.quantile([0.025, 0.975])) in text
    _, verb, _, *rest = shlex.split(re.search("carp replay.*", text)[0])
    assert "stored values match" in finished.run(verb, "out", *rest)
