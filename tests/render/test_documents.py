import html
import re
import shutil
import subprocess

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carp.render import documents
from carp.render.canvas import new_figure, plain, save_figure
from carp.render.csv import read_csv, write_csv
from carp.render.markup import inline_html, inline_latex
from carp.render.pdf import compile_pdf, tex_engine
from carp.render.tables import Number, Table, heads
from carp.render.text import escape, printable, tex_escape

NAMES = [
    "A_1 & 5% <b>",
    "=1+1",
    "$x$",
    "Strokkur í Haukadal",
    r"\input{a} [b](c) *d* #1",
    "{{ 7 }}",
]
needs_tex = pytest.mark.skipif(not (tex_engine() and shutil.which("pdftotext")), reason="needs TeX")


@given(st.text(alphabet="ab1 \\`*_{}[]()<>#+-.!&$|~:;=\"'%^í\n"))
def test_escaped_text_is_the_same_text_in_both_formats(text):
    text = f"a{text}z"
    shown = inline_html(escape(text))
    assert "<" not in shown
    assert html.unescape(shown) == printable(text)
    assert inline_latex(escape(text)) == tex_escape(text)


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (Number(3504.94, 1, 1.66), "3504.9 (1.7)"),
        (Number(-0.0001, 2), "0.00"),
        (Number(-1.5, None), "\N{MINUS SIGN}1.50"),
        (Number(12345.6, None), "12346"),
        (Number(float("nan"), 1, 2.0), "\N{EN DASH}"),
    ],
)
def test_numbers(number, text):
    assert str(number) == text


@pytest.fixture
def written(tmp_path, monkeypatch):
    def write(names):
        templates = shutil.copytree(documents.TEMPLATES, tmp_path / "templates")
        (templates / "test.md").write_text(
            "# {{ names[0] }}\n{% for name in names %}\n- {{ name }}\n{% endfor %}\n\n$\\tau^2$\n"
            "{% for table in tables %}{{ table }}{% endfor %}"
        )
        monkeypatch.setattr(documents, "TEMPLATES", templates)
        wide = Table(
            "a", "Table 1", names[0], [heads(*names * 2)], [names * 2], "r" * 2 * len(names)
        )
        rows = [[name * 9, "x" * 90, Number(1.5, 1, 0.1)] for name in names * 6]
        long = Table("b", "Table 2", names[0], [heads("A", "B", "C")], rows, "lpr")
        folder = tmp_path / "Ann's paper"
        context = {"names": names, "tables": [wide, long]}
        documents.write_document("test.md", context, html=folder / "a%.html", tex=folder / "a%.tex")
        return folder / "a%.html", folder / "a%.tex"

    return write


def pdf_text(tex):
    command = ["pdftotext", compile_pdf(tex), "-"]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def test_names_stay_text_in_html(written):
    page = written(NAMES)[0].read_text()
    assert [html.unescape(x) for x in re.findall("<li>(.*)</li>", page)] == NAMES
    assert page.count("<math") == 1
    assert "<b>" not in page


@needs_tex
def test_names_stay_text_in_a_pdf_and_no_table_overflows(written, capsys):
    text = pdf_text(written(NAMES)[1])
    assert [name for name in NAMES if name not in text] == []
    assert "Overfull" not in capsys.readouterr().out


@needs_tex
def test_a_letter_that_tex_lacks_shows_as_its_code(written):
    text = pdf_text(written(["Гейзер", "間"])[1])
    assert "Гейзер" in text or "[U+0413]" in text
    assert "[U+9593]" in text


def test_a_csv_holds_no_formula_and_reads_back(tmp_path):
    frame = pd.DataFrame({"=type": [*NAMES, "NA", "-x"], "value": -1.5})
    write_csv(frame, tmp_path / "a.csv")
    assert not re.search(r'(^|,)"?[=@+]', (tmp_path / "a.csv").read_text(), re.MULTILINE)
    assert read_csv(tmp_path / "a.csv").to_dict("list") == frame.to_dict("list")


def test_a_figure_shows_names_as_text_and_is_the_same_bytes_each_time(tmp_path):
    for stem in ("a", "b"):
        figure, ((panel,),) = new_figure()
        panel.set_yticks(range(len(NAMES)), map(plain, NAMES))
        save_figure(figure, tmp_path / stem)
    texts = map(html.unescape, re.findall(">([^<]*)</text>", (tmp_path / "a.svg").read_text()))
    assert set(NAMES) <= set(texts)
    for kind in ("svg", "pdf"):
        assert (tmp_path / f"a.{kind}").read_bytes() == (tmp_path / f"b.{kind}").read_bytes()
