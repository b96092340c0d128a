"""The runs of an assessment as one book: a summary, her text, each report, and an appendix."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

import nbformat
import pandas as pd
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from fishbook import prose, reports
from fishbook.assessment.plan import Plan, Run
from fishbook.assessment.record import CHANGES, joined
from fishbook.assessment.steps import Done
from fishbook.folder import read_record
from fishbook.markup import number_captions
from fishbook.source import METHOD
from fishlib.core import words
from fishlib.core.output import Shown, box, escape

TECHNICAL, REFERENCES = "## Technical tables", "## References"
_BOX = r'(?s)<div class="box {}"[^>]*><p><strong>{}.*?</div>'
_MARK = re.compile(r'(?s)<h([12])(?: id="([\w-]+)")?>(.*?)</h\1>')


def bind(plan: Plan, done: Sequence[Done], record: Mapping[str, Any]) -> str:
    """The body of the book, as HTML."""
    numbers = _numbers(plan.runs)
    answers, sections, works = [], [], set[str]()
    stated: dict[str, str] = {}  # the section that states each chapter's method
    equations: dict[str, range] = {}
    for one in done:
        run, number = one.run, numbers[one.run.name]
        notebook = nbformat.read(one.folder / "notebook.ipynb", 4)
        _number_equations(notebook, run.chapter.name, equations)
        works |= _trim(notebook, stated.get(run.chapter.name))
        if run.text or run.chapter.name in stated:  # the chapter's own opening is not needed
            notebook.cells[0].source = notebook.cells[0].source.splitlines()[0]
        stated.setdefault(run.chapter.name, number)
        report = reports.content(notebook)
        report = re.sub(r"(?<=[ (>])tables/", f"{escape(run.folder)}/tables/", report)
        cautions = _cautions(one, numbers)
        answers.append(_answer(run, number, cautions, report))
        sections.append(_section(run, numbers, cautions, report))

    summary = '<h1 id="summary">Summary</h1>' + _verdict(done, numbers) + "".join(answers)
    summary += _other_failures(done, numbers, summary) + reports.SIGNATURE
    rest = _introduction(plan) + _changes(record) + "".join(sections)
    if works:
        rest += "<h1>References</h1>" + prose.to_html("\n".join(sorted(works, key=_by_surname)))
    rest, entries = _marked(rest + _appendix(done, numbers))
    contents = "".join(
        f'<div class="listed" data-depth="{level}"><a href="#{anchor}">{title}</a></div>'
        for level, anchor, title in [("1", "summary", "Summary"), *entries]
    )
    contents = f'<div class="contents"><h1>Contents</h1>{contents}</div>'
    return number_captions(_cover(plan, record) + summary + contents + rest)


def _numbers(runs: Sequence[Run]) -> dict[str, str]:
    """Each run's section: 2 for a step, and 3.1 for a part."""
    steps = itertools.groupby(runs, lambda run: run.step)
    return {
        run.name: f"{n}.{m}" if run.part else str(n)
        for n, (_, parts) in enumerate(steps, 1)
        for m, run in enumerate(parts, 1)
    }


def _number_equations(notebook: NotebookNode, chapter: str, taken: dict[str, range]) -> None:
    """Number on from the equations `taken`. A chapter that comes again keeps its numbers."""
    cells = [cell for cell in notebook.cells if cell.cell_type == "markdown"]
    texts, before = [cell.source for cell in cells], sum(map(len, taken.values()))
    own = taken.setdefault(chapter, range(before, before + prose.equations_in(texts)))
    for cell, text in zip(cells, prose.renumbered(texts, own.start), strict=True):
        cell.source = text


def _trim(notebook: NotebookNode, stated_in: str | None) -> set[str]:
    """Take out what the book has elsewhere, or leaves to the CSV files. Returns the works cited."""
    kept, section, works = [], "", set[str]()
    for cell in notebook.cells:
        is_prose = cell.cell_type == "markdown"
        if is_prose and cell.source.startswith("## "):
            section = cell.source.splitlines()[0].strip()
            if section == METHOD and stated_in:
                kept.append(new_markdown_cell(f"{METHOD}\n\nIt is stated in section {stated_in}."))
        if section == REFERENCES:
            works.update(line for line in cell.source.splitlines() if line.startswith("- "))
        elif section != TECHNICAL and not (section == METHOD and stated_in and is_prose):
            kept.append(cell)
    notebook.cells = kept
    return works


def _by_surname(work: str) -> tuple[str, str]:
    """The last word of the first author's name. A full stop after an initial does not end it."""
    first = re.split(r",| and |(?<=\w\w)\. ", work)[0]
    return first.split()[-1].casefold(), work


def _cover(plan: Plan, record: Mapping[str, Any]) -> str:
    made = words.date(datetime.fromisoformat(record["created"]))
    edition = [f"Edition {plan.edition}"] if plan.edition else []
    lines = [*edition, *plan.authors, f"{made} · fishbook {record['version']}"]
    bylines = "".join(f"<p>{escape(line)}</p>" for line in lines)
    return f'<div class="cover"><h1>{escape(plan.title)}</h1>{bylines}</div>'


def _box(title: str, paragraph: str, tone: str) -> str:
    return f'<div class="fishbook">{box(title, [paragraph], [], tone)[0]}</div>'


def _sections(runs: Iterable[Run], numbers: Mapping[str, str]) -> str:
    found = [numbers[run.name] for run in runs]
    return f"section{'s' if len(found) > 1 else ''} {words.listing(found)}"


def _verdict(done: Sequence[Done], numbers: Mapping[str, str]) -> str:
    if not (failed := [one.run for one in done if one.failures]):
        return "<p>No check failed.</p>"
    said = f"A check failed in {_sections(failed, numbers)}."
    if following := [one.run for one in done if one.follows]:
        said += f" What failed is handed on to {_sections(following, numbers)}."
    return f"<p><strong>{said}</strong></p>"


def _cautions(one: Done, numbers: Mapping[str, str]) -> str:
    """What a run's own report cannot know, or does not say at its top."""
    boxes = ""
    if one.follows:
        said = (
            f"This step rests on {_sections(one.follows, numbers)}, where a check failed. Do not "
            "use its numbers until you have seen that the failure does not bear on them."
        )
        boxes += _box("It follows from a failed check", said, "danger")
    if read_record(one.folder).get("example"):
        said = "This step was given no data of yours, so these results are of the book's example."
        boxes += _box("Not your data", said, "warning")
    return boxes


def _anchor(number: str) -> str:
    return f"section-{number.replace('.', '-')}"


def _answer(run: Run, number: str, cautions: str, report: str) -> str:
    failed = re.search(_BOX.format("danger", ""), report)
    answer = re.search(_BOX.format("note", "The answer"), report)
    boxes = "".join(found[0] for found in (failed, answer) if found)
    title = escape(f"{number}. {joined(run.title, run.subtitle, ': ')}")
    heading = f'<h2><a href="#{_anchor(number)}">{title}</a></h2>'
    return f'{heading}{cautions}<div class="fishbook">{boxes}</div>'


def _other_failures(done: Sequence[Done], numbers: Mapping[str, str], said: str) -> str:
    """A report's box groups many failures into few lines. Here is each one that it left out."""
    rows = [
        (numbers[one.run.name], message)
        for one in done
        for message in one.failures
        if escape(message) not in said
    ]
    caption = "The failed checks that are not given in full above."
    return _table(caption, ("Section", "Finding"), rows)


def _section(run: Run, numbers: Mapping[str, str], cautions: str, report: str) -> str:
    number = numbers[run.name]
    step, _, part = number.partition(".")
    opening = ""
    if part in ("", "1"):
        opening = f'<h1 id="{_anchor(step)}">{step}. {escape(run.title)}</h1>'
        opening += run.text.html(top=2) if run.text else ""
    if part:
        opening += f'<h2 id="{_anchor(number)}">{number}. {escape(run.subtitle)}</h2>'
        report = re.sub(r"<(/?)h([2-5])>", lambda h: f"<{h[1]}h{int(h[2]) + 1}>", report)
    return opening + cautions + report


def _introduction(plan: Plan) -> str:
    if not (text := plan.introduction):
        return ""
    return text.html(top=1) if text.has_title() else "<h1>Introduction</h1>" + text.html(top=2)


def _changes(record: Mapping[str, Any]) -> str:
    if not record["since"]:
        return ""
    pieces = [
        f"<h1>What changed since {escape(record['since'])}</h1><p>Each step is set against the "
        "step of the same name then. A revision is set against the interval that was published "
        f"with the earlier estimate. Every cell that differs is in {CHANGES}.</p>"
    ]
    for section in record["changes"]:
        items = "".join(f"<li>{escape(sentence)}</li>" for sentence in section["sentences"])
        pieces.append(f"<h3>{escape(section['title'])}</h3><ul>{items}</ul>")
        pieces += [_table(*table) for table in section["tables"]]
    return "".join(pieces)


def _appendix(done: Sequence[Done], numbers: Mapping[str, str]) -> str:
    inputs, settings, versions = [], [], dict[str, str]()
    for one in done:
        run, number, record = one.run, numbers[one.run.name], read_record(one.folder)
        for name, copy in record["inputs"].items():
            source = record["parameters"][name].removeprefix("inputs/")
            if link := run.links.get(name):
                sources = (other.run for other in done if link.reaches(other.run))
                source = f"The table {link.table} of {_sections(sources, numbers)}"
            inputs.append((number, name, source, copy["sha256"][:12]))
        given = [
            f"{name}: {', '.join(map(str, value)) if isinstance(value, list) else value}"
            for name, value in record["parameters"].items()
            if value is not None and name not in ("title", "authors", *record["inputs"])
        ]
        lead = escape(f"Section {number}: {run.chapter.name}, in {run.folder}.")
        settings.append(f"<li><strong>{lead}</strong> {escape('; '.join(given))}.</li>")
        versions |= {"fishbook": record["version"], **record["packages"]}
    used = escape(", ".join(f"{name} {version}" for name, version in versions.items()))
    return (
        "<h1>Appendix: inputs and versions</h1><p>Each step's folder holds a copy of its inputs "
        "and every table in full, with the technical ones that this book leaves out. The command "
        "<code>fishbook rerun</code> repeats the assessment from its folder.</p>"
        + _table("The inputs.", ("Section", "Input", "Source", "SHA-256"), inputs)
        + f"<h3>Parameters</h3><ul>{''.join(settings)}</ul><h3>Versions</h3><p>{used}.</p>"
    )


def _table(caption: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    if not rows:
        return ""
    data = pd.DataFrame([row[: len(headings)] for row in rows], columns=list(headings))
    return Shown(data, caption, {name: name for name in headings}, rows=len(rows))._repr_html_()


def _marked(body: str) -> tuple[str, list[tuple[str, str, str]]]:
    """The body with an anchor on each main heading, and their levels, anchors and titles."""
    entries: list[tuple[str, str, str]] = []

    def mark(heading: re.Match[str]) -> str:
        level, anchor = heading[1], heading[2] or f"heading-{len(entries)}"
        entries.append((level, anchor, re.sub(r"</?a\b[^>]*>|<img[^>]*>", "", heading[3])))
        return f'<h{level} id="{anchor}">{heading[3]}</h{level}>'

    return _MARK.sub(mark, body), entries
