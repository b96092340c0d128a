"""The answer, and the checks that say whether to trust it."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from fishbook.chapter import load
from fishbook.report.notes import show_notes
from fishbook.report.output import run_file, show
from fishbook.report.start import Run
from fishbook.report.tables import table
from fishbook.report.text import note
from fishlib.core import words
from fishlib.core.checks import MOST_OF_THE_FILES, OF_THE_FILES, STATUSES, grouped
from fishlib.core.result import Result


def answer(run: Run, *results: Result | Sequence[str] | None) -> None:
    """Open the report: what failed, the answer, the user's notes and the headline table.

    Give it all the run's results, so that every table is saved and no failure can stand lower
    than the answer. The first result gives the answer, unless a list of sentences comes before it.
    """
    whole = _joined([result for result in results if isinstance(result, Result)])
    if undeclared := whole.tables.keys() - run.chapter.tables.keys():
        raise KeyError(f"the chapter's header does not describe the tables {sorted(undeclared)}")
    if tables := run_file("tables", ""):
        whole.save(tables.parent)
    if isinstance(sentences := results[0], Sequence):
        whole = replace(whole, view=replace(whole.view, sentences=lambda _: sentences))
    summary = whole.summary()
    for part in replace(summary, table=None).parts():
        show(*part, {"tables": list(run.chapter.tables)})
    if notes := run.parameters.get("notes"):
        show_notes(notes)
    if summary.table:
        table(summary.table)


def opening(chapter: str, result: Result) -> None:
    """The answer on a chapter's example, under its title. The book sets it at the page's top."""
    note(f"The answer: {load(chapter).example()['title']}", result.summary().answer)


def checks(*results: Result | None) -> None:
    """Show the checks: a line for each concern, first those that can move the answer most."""
    whole = _joined([result for result in results if result])
    found, view = whole.checks, whole.view
    failed, warned, passed = (found[found["status"] == status] for status in reversed(STATUSES))
    usual = warned["check"].isin(view.notes)
    lines = {
        "do not use": grouped(failed, dict.fromkeys(view.concerns, "")),
        "use with care": grouped(warned[~usual], view.concerns),
        "note": grouped(warned[usual], view.concerns),
    }
    rows = [(verdict, line) for verdict, said in lines.items() for line in said]
    tally = f"Of {words.count(len(found), 'check')}, {len(passed):,} passed."
    tally += " Each has its own row in tables/checks.csv."
    show(f"<p>{tally}</p>", tally, {"warnings": lines["use with care"] + lines["note"]})
    table(
        pd.DataFrame(rows, columns=["verdict", "finding"]),
        "What needs attention, from what can move the answer most to what can move it least.",
    )
    rows = []
    for kind, group in passed.groupby("check", sort=False):
        most = MOST_OF_THE_FILES if kind in OF_THE_FILES else 1
        messages = group["message"].head(most).tolist()
        if len(group) > most:
            messages[-1] += f" {len(group) - most:,} more of this kind passed."
        rows += [(str(kind).replace("_", " "), message) for message in messages]
    table(pd.DataFrame(rows, columns=["passed", "finding"]), "What passed, and what was assumed.")


def _joined(results: Sequence[Result]) -> Result:
    """The first result, with the tables, the checks and the concerns of them all."""
    first = results[0]
    concerns = {kind: said for result in results for kind, said in result.view.concerns.items()}
    notes = tuple(kind for result in results for kind in result.view.notes)
    found = pd.concat([result.checks for result in results], ignore_index=True)
    return replace(
        first,
        tables={name: data for result in results for name, data in result.tables.items()},
        checks=found.drop_duplicates(ignore_index=True),
        view=replace(first.view, concerns=concerns, notes=notes),
    )
