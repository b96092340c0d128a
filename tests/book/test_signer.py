"""What a report's signer adds to it, and what she starts from next year."""

import json
import shutil

import pypdf
import pytest
from bs4 import BeautifulSoup
from support import fishbook

from fishbook import corrections
from fishbook.report.notes import read_notes
from fishbook.rerun import SAME_FIGURES, differences
from fishlib import InputError

NOTES = """# Recommendation

Move the boat *offshore* to Rivière Bank, at $5 or $6 a set. <script>alert(1)</script>

- [Last year](#nowhere) and ![a map](secret.png)

| Station | Sets |
|---|--:|
| 10 | 4 |
"""
QUICK = ("-p", "where", "year=1998", "-p", "sample_size", 200, "-p", "draws", 200)


@pytest.fixture(scope="module")
def signed(tmp_path_factory):
    home = tmp_path_factory.mktemp("signed")
    (home / "notes.md").write_bytes(NOTES.replace("\n", "\r\n").encode("cp1252"))
    mine = ("-p", "notes", "notes.md", "-p", "authors", "Stock Assessment & Section #2")
    done = fishbook("run", "transect", *QUICK, *mine, "--out", "run", cwd=home)
    assert done.returncode == 0, done.stderr
    (home / "notes.md").unlink()
    return home / "run"


@pytest.mark.slow
def test_her_notes_stand_under_the_answer_and_her_name_under_the_title(signed):
    page = BeautifulSoup((signed / "report.html").read_text("utf-8"), "html.parser").main
    text, notes = page.get_text(), page.select_one(".notes")
    order = ["Stock Assessment & Section #2", "The answer", "Recommendation", "Table 1", "Results"]
    assert sorted(order, key=text.index) == order
    assert (notes.h3.text, notes.em.text, notes.td.text) == ("Recommendation", "offshore", "10")
    assert not notes.select("script, img, a")
    assert "The book's example" in text, "notes alone do not make the data hers"
    first_page = pypdf.PdfReader(signed / "report.pdf").pages[0].extract_text()
    assert "Rivière Bank, at $5 or $6" in first_page


@pytest.mark.slow
def test_a_rerun_keeps_her_notes(signed, tmp_path):
    done = fishbook("rerun", signed, "--out", tmp_path / "again", "--format", "html")
    assert "came out the same" in done.stdout
    assert "offshore</em>" in (tmp_path / "again" / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_next_years_run_starts_from_params_yml_without_this_years_notes(signed, tmp_path):
    moved = shutil.copytree(signed, tmp_path / "last year")
    done = fishbook("run", "transect", "-f", moved / "params.yml", "--out", tmp_path / "next")
    assert done.returncode == 0, done.stderr
    then, now = (
        json.loads((d / "run.json").read_text("utf-8")) for d in (moved, tmp_path / "next")
    )
    assert now["parameters"] == then["parameters"] | {"notes": None}
    assert differences(moved, tmp_path / "next")[0] == "The tables came out the same."


def test_a_word_file_is_refused_as_notes(tmp_path):
    (tmp_path / "notes.docx").write_bytes(b"PK\x03\x04\x14\x00\x06\x00")
    with pytest.raises(InputError, match="not plain text"):
        read_notes(tmp_path / "notes.docx")


def folder(path, tables, **record):
    (path / "tables").mkdir(parents=True)
    for name, text in tables.items():
        (path / "tables" / f"{name}.csv").write_text(text, "utf-8")
    record |= {"format": 1, "version": "0.1.0", "chapter": "egg-deposition"}
    (path / "run.json").write_text(json.dumps({**record, "parameters": {}, "inputs": {}}), "utf-8")
    return path


@pytest.mark.parametrize(
    ("now", "had_them", "said", "unsaid"),
    [
        ({"deposition": "lower\n7\n"}, False, "deposition.csv: The intervals of eggs", "pasted"),
        ({"deposition": "lower\n7\n"}, True, "1 cell changed", "Corrections"),
        ({"deposition": "lower,sexed\n8,400\n"}, False, "with sexed added", "Corrections"),
        ({"lines": "slope\n2\n"}, False, "pasted in twice", "intervals of eggs"),
    ],
)
def test_a_rerun_names_the_corrections_that_bear_on_what_moved(
    tmp_path, now, had_them, said, unsaid
):
    tables = {"deposition": "lower\n8\n", "lines": "slope\n1\n"}
    had = {"corrections": [one.name for one in corrections.every()]} if had_them else {}
    runs = folder(tmp_path / "then", tables, **had), folder(tmp_path / "now", tables | now)
    text = "\n".join(differences(*runs))
    assert said in text
    assert unsaid not in text


@pytest.mark.parametrize(
    ("now", "first_line"),
    [
        ({"lines": "slope,cv\n1,0.1\n"}, SAME_FIGURES),
        ({"lines": "slope\n1\n", "pooling": "f\n2\n"}, SAME_FIGURES),
        ({"lines": "slope,cv\n2,0.1\n"}, "The tables differ:"),
        ({"pooling": "f\n2\n"}, "The tables differ:"),
    ],
)
def test_a_rerun_raises_no_alarm_over_what_a_new_version_adds(tmp_path, now, first_line):
    runs = folder(tmp_path / "then", {"lines": "slope\n1\n"}), folder(tmp_path / "now", now)
    assert differences(*runs)[0] == first_line
