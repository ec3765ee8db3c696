"""An incomplete TeX, made by hiding a part of a whole one."""

import shutil
import subprocess

import pytest

from carp.render.pdf import NoPdf, compile_pdf
from carp.render.text import OTHER_SCRIPT
from carp.resources import ROOT
from carp.run.typesetting import REQUIRED, attempt, closing_lines, typeset

pytestmark = pytest.mark.usefixtures("pdflatex")


def document(folder, body="Text"):
    preamble = (ROOT / "report" / "preamble.tex").read_text()
    (folder / "report.tex").write_text(f"{preamble}\\begin{{document}}{body}\\end{{document}}")
    return folder / "report.tex"


def lose(package, folder):
    """TeX looks beside the document first."""
    (folder / f"{package}.sty").write_text(f"\\RequirePackage{{lost-{package}}}")


def test_a_missing_package_is_named_and_the_pdf_is_tried_again(tmp_path, monkeypatch):
    monkeypatch.setattr("carp.render.pdf.ENGINES", ("pdflatex",))
    lose("booktabs", tmp_path)
    (tmp_path / "report.pdf").write_text("of an earlier report")
    typeset(document(tmp_path), 1)
    assert "No PDF: pdflatex lacks lost-booktabs.sty" in closing_lines(tmp_path, wants_pdf=True)
    assert attempt(tmp_path) == 2
    with pytest.raises(NoPdf):
        typeset(document(tmp_path), REQUIRED)

    (tmp_path / "booktabs.sty").unlink()
    typeset(document(tmp_path), 2)
    assert closing_lines(tmp_path, wants_pdf=True).startswith("PDF: ")
    assert attempt(tmp_path) == 2


@pytest.mark.parametrize(
    ("hidden", "named"), [("T1FONTS", r"lmr10\.pfb"), ("TFMFONTS", r"\w+\.tfm")]
)
def test_a_missing_font_is_named(tmp_path, monkeypatch, hidden, named):
    monkeypatch.setattr("carp.render.pdf.ENGINES", ("pdflatex",))
    monkeypatch.setenv(hidden, str(tmp_path))
    monkeypatch.setenv("MKTEXTFM", "0")
    with pytest.raises(NoPdf, match=f"pdflatex lacks {named}"):
        compile_pdf(document(tmp_path))


@pytest.mark.usefixtures("lualatex")
@pytest.mark.parametrize("lost", ["fontspec", "luaotfload"])
def test_lualatex_without_its_packages_gives_way_to_pdflatex(tmp_path, monkeypatch, lost):
    monkeypatch.setattr("carp.render.pdf.ENGINES", ("pdflatex", "lualatex"))
    if lost == "fontspec":
        lose(lost, tmp_path)
    else:
        basics = ["kpsewhich", "lualatexquotejobname.lua", "ltluatex.lua", "expl3.lua"]
        for path in subprocess.check_output(basics, text=True).splitlines():
            shutil.copy(path, tmp_path)
        monkeypatch.setenv("LUAINPUTS", str(tmp_path))
    notes = []
    assert compile_pdf(document(tmp_path, f"{OTHER_SCRIPT}0416}}"), notes.append).stat().st_size
    (note,) = notes
    assert "lualatex lacks" in note and lost in note
