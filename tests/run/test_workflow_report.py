import pytest

from carp.run.workflow_report import redirected


@pytest.mark.parametrize(
    ("given", "used"),
    [
        ("--report -c 2", "--report workflow.html -c 2"),
        ("--report report.html", "--report workflow.html"),
        ("--report=./calibration.html", "--report=workflow.html"),
        ("--report {}/out/report.html", "--report {}/out/workflow.html"),
        ("--report ../link/Report.html", "--report ../link/workflow.html"),
        ("--report ../other/report.html", "--report ../other/workflow.html"),
        ("--report-html-path report.html", "--report-html-path workflow.html"),
        ("--reporter html", "--reporter html --report-html-path workflow.html"),
        ("report.html --report mine.zip", "report.html --report mine.zip"),
        ("--report ../report.html", "--report ../report.html"),
    ],
)
def test_snakemakes_report_never_takes_the_place_of_ours(tmp_path, given, used):
    for name in ("out", "other"):
        (tmp_path / name).mkdir()
    (tmp_path / "link").symlink_to("out")
    (tmp_path / "other" / "manifest.json").touch()
    given, used = ([word.format(tmp_path) for word in line.split()] for line in (given, used))
    assert redirected(given, {"report.html", "calibration.html"}, tmp_path / "out") == used
