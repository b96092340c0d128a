"""Nothing is lost, clipped or shrunk past reading on a page."""

import re
import zipfile
from xml.etree import ElementTree

import pandas as pd
import pypdf
import pytest
from bs4 import BeautifulSoup
from PIL import Image

from fishbook import report
from fishbook.flatten import join_pages
from fishbook.frames import as_plain_table
from fishbook.markup import whole_numbers
from fishbook.reports import SIGNATURE
from fishbook.typeset import write_pdf, write_word

WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"


@pytest.fixture
def markup(monkeypatch):
    def of(data):
        shown = []
        monkeypatch.setattr(report.tables, "show", lambda html, _: shown.append(html))
        report.table(data, "Fish.")
        return shown[0]

    return of


def printed(body, folder):
    """Each run of text in the PDF, with its size, its page and its height on that page."""
    write_pdf(body, folder / "a.pdf", "Title")
    runs = []
    for page in pypdf.PdfReader(folder / "a.pdf").pages:

        def keep(text, matrix, _, __, size, number=page.page_number):
            if text.strip():
                runs.append((text.strip(), size, number, matrix[5]))

        page.extract_text(visitor_text=keep)
    return runs


@pytest.mark.slow
def test_a_wide_and_long_table_keeps_every_number_beside_its_names(markup, tmp_path):
    stocks = {f"s{i}": [10**6 + 1000 * i + row for row in range(200)] for i in range(20)}
    body = markup(pd.DataFrame({"stream": "Alder", "year": range(1801, 2001), **stocks}))
    numbers = sorted(f"{n:,}" for column in stocks.values() for n in column)

    runs = printed(body, tmp_path)
    assert sorted(re.findall(r"1,\d{3},\d{3}", " ".join(run[0] for run in runs))) == numbers
    assert min(run[1] for run in runs) > 6.5

    write_word(body, tmp_path / "a.docx", "A & <B>")
    with zipfile.ZipFile(tmp_path / "a.docx") as word:
        parts = {n: ElementTree.fromstring(word.read(n)) for n in word.namelist()}
    rows = [
        ["".join(text.text for text in cell.iter(f"{WORD}t")) for cell in row.iter(f"{WORD}tc")]
        for row in parts["word/document.xml"].iter(f"{WORD}tr")
    ]
    assert max(map(len, rows)) <= 10
    assert sorted(n for row in rows if row[0] == "Alder" for n in row[2:]) == numbers
    assert "A & <B>" in "".join(parts["word/footer1.xml"].itertext())


def test_a_tall_cell_goes_on_to_the_next_page(markup, tmp_path):
    runs = printed(markup(pd.DataFrame({"finding": ["word " * 1500]})), tmp_path)
    assert {page for text, _, page, _ in runs if "word" in text} == {0, 1}


def test_a_word_wider_than_the_page_is_broken(tmp_path):
    runs = printed(f"<p>{'X' * 150}</p>", tmp_path)
    assert len({height for text, *_, height in runs if "X" in text}) > 1


def test_a_negative_space_does_not_overprint(tmp_path):
    pages = []
    for tex in (r"\Phi\!\left(x\right)", r"\Phi\left(x\right)"):
        write_pdf(f'<div class="math">\\[{tex}\\]</div>', tmp_path / "a.pdf", "Title")
        pages.append(pypdf.PdfReader(tmp_path / "a.pdf").pages[0].get_contents().get_data())
    assert pages[0] == pages[1]


def test_a_true_or_false_column_with_a_gap_is_shown(markup):
    body = markup(pd.DataFrame({"kept": pd.array([True, False, None])}))
    assert re.findall(r">([^<]+)</td>", body) == ["yes", "no", "–"]


FISH = pd.DataFrame({"bank": "left", "stream": ["A", "B"], "age": [3, 4], "n": [10, 20]})


@pytest.mark.parametrize(
    ("frame", "rows"),
    [
        (FISH[["stream", "n"]], ["|stream|n", "0|A|10", "1|B|20"]),
        (FISH.head(0)[["n"]], ["|n"]),
        (
            FISH.head(1).pivot(index="stream", columns="age", values="n"),
            [r"stream \ age|3", "A|10"],
        ),
        (
            FISH.groupby(["bank", "stream"]).agg({"n": ["sum", "size"]}),
            ["bank|stream|n sum|n size", "left|A|10|1", "|B|20|1"],
        ),
    ],
)
def test_a_frame_from_pandas_becomes_a_plain_grid(frame, rows):
    table = as_plain_table(BeautifulSoup(frame.to_html(), "html.parser").table)
    assert ["|".join(cell.get_text() for cell in row) for row in table.select("tr")] == rows


def test_a_number_is_not_broken_and_code_and_maths_are_not_changed():
    kept = r'<img alt="1 M"><code>1 M</code>\(2 M\) 3 May'
    assert whole_numbers(f"1.2 M {kept}") == f"1.2\N{NO-BREAK SPACE}M {kept}"


def test_long_notes_leave_the_headline_table_on_the_first_page(markup, tmp_path):
    notes = f'<div class="notes">{"<p>Open on Monday.</p>" * 80}</div>'
    pieces = (notes, markup(pd.DataFrame({"stream": ["Alder"]})))
    runs = printed("".join(f'<div class="fishbook">{piece}</div>' for piece in pieces), tmp_path)
    assert [page for text, _, page, _ in runs if "Alder" in text] == [0]


def test_text_passes_a_tall_figure_and_leaves_no_gap(tmp_path):
    Image.new("RGB", (600, 600)).save(tmp_path / "a.png", dpi=(100, 100))
    figure = '<div class="cell_output"><img src="a.png" alt="A square."></div>'
    article = f"<h1>Title</h1>{'<p>Before.</p>' * 15}{figure}<p>After.</p>"
    (tmp_path / "a.html").write_text(f'<article class="bd-article">{article}</article>')
    pages = {text: page for text, _, page, _ in printed(join_pages(tmp_path, ["a"], {}), tmp_path)}
    assert (pages["After."], pages["A square."]) == (0, 1)


def test_the_line_to_sign_is_never_alone_on_a_page(tmp_path):
    full_page = "".join(f"<p>Line {n}</p>" for n in range(31))
    assert {page for _, _, page, _ in printed(full_page, tmp_path)} == {0}
    last_page = [text for text, _, page, _ in printed(full_page + SIGNATURE, tmp_path) if page]
    assert last_page[0] == "Line 30"
