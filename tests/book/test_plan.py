"""What an assessment refuses before any work starts, and the pieces that need no kernel."""

import dataclasses
import re

import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_markdown_cell, new_notebook
from PIL import Image

from fishbook import chapter as chapters
from fishbook import fingerprint, prose, source
from fishbook.assessment import binding, record, steps, texts
from fishbook.assessment.folder import assess
from fishbook.assessment.plan import MOST_RUNS, read_plan
from fishbook.assessment.template import write_coast
from fishlib import InputError

FILE = """\
title: Two steps
steps:
  runs:
    chapter: run-reconstruction
    parameters:
      catch: catch.csv
  goals:
    chapter: escapement-goals
    parameters:
      runs: {from: runs, table: runs}
      level: 0.9
"""
LAST = "      level: 0.9\n"


@pytest.fixture
def file(tmp_path):
    (tmp_path / "catch.csv").write_text("date,fishery,catch\n")
    (tmp_path / "a.yml").write_text(FILE)
    return tmp_path / "a.yml"


@pytest.mark.parametrize(
    ("old", "new", "line", "advice"),
    [
        ("title:", "titel:", 1, 'Did you mean "title"?'),
        ("run-reconstruction", "run-reconstrucion", 4, 'Did you mean "run-reconstruction"?'),
        ("    chapter: escapement-goals\n", "", 7, "needs a chapter"),
        ("level:", "levle:", 11, 'Did you mean "level"?'),
        ("0.9", "high", 11, "is not a number"),
        ("      level", "    level", 11, "go under parameters"),
        ("catch.csv", "cacth.csv", 6, 'Did you mean "catch.csv"?'),
        ("catch.csv", "daily/*.csv", 6, "No file matches"),
        ("from: runs", "from: run", 10, 'Did you mean "runs"?'),
        ("table: runs", "table: rnus", 10, 'Did you mean "runs"?'),
        ("table: runs", "tabel: runs", 10, 'Did you mean "table"?'),
        ("table: runs", "table: runs, part: Alder", 10, "Take part out"),
        ("from: runs", "from: goals", 10, "cannot use itself"),
        ("catch.csv", "{from: goals, table: broods}", 6, 'move "goals" above it'),
        ("0.9", "{from: runs, table: runs}", 11, "cannot take a table"),
        ("  goals:", "  runs:", 7, "runs is given twice"),
        ("  goals:", "  Runs:", 7, "would share a folder"),
        ("  goals:", "\tgoals:", 7, "not tabs"),
        (LAST, LAST + "    text: gone.md\n", 12, "there is no file"),
        (LAST, LAST + "    each: [Alder, Birch]\n", 12, "Alder: {where: stock=Alder}"),
        (LAST, LAST + "    each:\n", 12, "each has no parts"),
        (LAST, LAST + "    each: {A: {where: stock=A, year>2000}}\n", 12, "put quotes around"),
        (FILE, "steps:\n  - chapter: forecast\n", 1, "with no dash"),
        (FILE, "title: Nothing\n", 1, "there are no steps"),
    ],
)
def test_a_fault_is_refused_by_its_line(file, old, new, line, advice):
    file.write_text(FILE.replace(old, new))
    with pytest.raises(InputError) as refusal:
        assess(file, file.parent / "book", [])
    said = str(refusal.value).splitlines()
    assert all(fault.startswith(f"a.yml, line {line}: ") for fault in said)
    assert advice in "".join(said)
    assert sorted(path.name for path in file.parent.iterdir()) == ["a.yml", "catch.csv"]


def test_faults_come_together_in_the_order_of_the_file(file):
    file.write_text(FILE.replace("level", "levle").replace("catch.csv", "none.csv"))
    with pytest.raises(InputError, match=r"line 6: .*\n.*line 11: "):
        read_plan(file)


def test_the_number_of_runs_is_limited(file):
    parts = [f"      part {n}: {{seed: {n}}}\n" for n in range(MOST_RUNS)]
    file.write_text(FILE + "    each:\n" + "".join(parts[1:]))
    assert len(read_plan(file).runs) == MOST_RUNS
    file.write_text(FILE + "    each:\n" + "".join(parts))
    with pytest.raises(InputError, match=f"{MOST_RUNS + 1} runs, and the limit is {MOST_RUNS}"):
        read_plan(file)


def test_no_folder_of_hers_is_replaced(file):
    home = file.parent
    (home / "mine").mkdir()
    (home / "mine" / "thesis.docx").touch()
    for out, since, message in [
        (home, None, "it holds a.yml"),
        (home / "mine", None, "left as it is"),
        (home / "mine", home / "mine", "--since leaves"),
        (home / "new", home / "mine", "is not an assessment"),
    ]:
        with pytest.raises(InputError, match=message):
            assess(file, out, [], since)


@pytest.mark.parametrize(
    ("label", "name"),
    [("Río Azul", "Río Azul"), ("..", "__"), ("a/b:c?", "a_b_c_"), ("Aux", "_Aux"), ("St.", "St_")],
)
def test_a_name_is_one_that_windows_allows(label, name):
    assert record.file_name(label) == name


def test_a_run_is_kept_only_while_all_that_made_it_is_the_same(file, tmp_path):
    run, software = read_plan(file).runs[0], fingerprint.software()

    def key(run=run, software=software, **changed):
        return steps._key(run, {**run.values, **changed}, software)

    (tmp_path / "elsewhere").mkdir()
    (moved := tmp_path / "elsewhere" / "catch.csv").write_text("date,fishery,catch\n")
    assert key(catch=str(moved)) == key(dataclasses.replace(run, title="Another")) == key()
    moved.write_text("date,fishery,catch\n2020-07-01,Strait,1\n")
    edited = dataclasses.replace(run, chapter=dataclasses.replace(run.chapter, path=file))
    others = [key(catch=str(moved)), key(highest_rate=0.5), key(software=b"newer"), key(edited)]
    assert len({key(), *others}) == 5


def test_parts_whose_rows_look_alike_are_named_when_stacked(tmp_path):
    (a := tmp_path / "a.csv").write_text("stock,year,run\n,2020,5\n")
    (b := tmp_path / "b.csv").write_text("stock,year,run,cv\n,2020,6,0.1\n")
    stacked = steps.stack({"Alder": a, "Birch": b}, tmp_path / "both.csv").read_text()
    assert stacked == "stock,year,run,cv,part\n,2020,5,,Alder\n,2020,6,0.1,Birch\n"


def test_the_template_is_sound_and_overwrites_nothing(tmp_path):
    write_coast(tmp_path)
    plan = read_plan(tmp_path / "assessment.yml")
    assert [run.step for run in plan.runs if run.links][-1] == "calendars"
    (tmp_path / "counts.csv").write_text("mine")
    with pytest.raises(InputError, match="left as it is"):
        write_coast(tmp_path)


def text_of(folder, markdown):
    (folder / "text").mkdir()
    Image.new("RGB", (3000, 60)).save(folder / "text" / "my map.jpg")
    Image.new("RGB", (9, 9)).save(folder / "outside.png")
    (folder / "text" / "notes.png").write_text("not a picture")
    (folder / "text" / "a.md").write_text(f"A line,\nand {markdown}\n")
    return texts.read(folder / "text" / "a.md", folder / "text")


@pytest.mark.parametrize(
    ("markdown", "advice"),
    [
        ("![](https://example.org/map.png)", "is not beside the text"),
        ("![](../outside.png)", "is not beside the text"),
        ("![](file:///outside.png)", "is not beside the text"),
        ("![](<my map.png>)", 'Did you mean "my map.jpg"?'),
        ("![](notes.png)", "cannot be read as a picture"),
        (r"$x$, $\frac{1$", "cannot be set"),
        (r"$\input{notes}$", "cannot be used in maths"),
        (r"$\href{https://example.org}{x}$", "cannot be used in maths"),
    ],
)
def test_her_text_takes_nothing_from_elsewhere(tmp_path, markdown, advice):
    with pytest.raises(InputError, match=r"a\.md, line 2: ") as refusal:
        text_of(tmp_path, markdown)
    assert advice in str(refusal.value)


def test_her_text_is_markdown_and_no_more(tmp_path):
    markdown = """<img src=x> [here](https://example.org) [there](b.md)

### Fish

```{include} b.md
```

![A "map"](my%20map.jpg)"""
    page = BeautifulSoup(text_of(tmp_path, markdown).html(top=2), "html.parser")
    assert page.p.text == "A line,\nand <img src=x> here there"
    assert [link["href"] for link in page.select("a")] == ["https://example.org"]
    assert (page.h2.text, page.figcaption.text, len(page.select("img"))) == ("Fish", 'A "map"', 1)


def test_the_equations_of_a_bound_book_are_numbered_through():
    def report(*labels):
        cells = [f"$$\nf(1) = (2)\n$$ (eq-{x})\n\nSee {{eq}}`eq-{x}`, not $(1)$." for x in labels]
        return new_notebook(cells=list(map(new_markdown_cell, prose.plain(cells))))

    taken, texts = {}, []
    for chapter, notebook in [("a", report(1, 2)), ("b", report(3)), ("a", report(1, 2))]:
        binding._number_equations(notebook, chapter, taken)
        texts += [cell.source for cell in notebook.cells]
    assert texts == [cell.source for cell in report(1, 2, 3).cells + report(1, 2).cells]


@pytest.mark.slow
@pytest.mark.parametrize("name", chapters.names())
def test_no_report_has_a_number_that_would_be_taken_for_an_equations(name):
    text = chapters.load(name).path.read_text("utf-8")
    cells = [c.source for c in source.for_report(text).cells if c.cell_type == "markdown"]
    no_references = re.sub(r"\{eq\}`[^`]+`", "it", text)
    bare = [c.source for c in source.for_report(no_references).cells if c.cell_type == "markdown"]
    moved = [re.sub(r"\\tag\{\d+", "", cell) for cell in prose.renumbered(bare, 50)]
    assert moved == [re.sub(r"\\tag\{\d+", "", cell) for cell in bare]
    tags = re.findall(r"\\tag\{(\d+)", "".join(prose.renumbered(cells, 50)))
    assert tags == [str(51 + n) for n in range(prose.equations_in(cells))]
