"""An assessment's folder, which appears whole or not at all: from her file, or from another."""

import contextlib
import dataclasses
import os
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from fishbook import compare, reports
from fishbook.assessment import binding, record, steps, texts
from fishbook.assessment.plan import MOST_RUNS, Link, Plan, Run, read_plan
from fishbook.assessment.steps import Done
from fishbook.assessment.texts import Text
from fishbook.execute import background
from fishbook.folder import files_in, read_record, staged, write_record
from fishbook.rerun import SAME_FIGURES, of_machines, recorded
from fishbook.run import checks_of
from fishlib.core import words
from fishlib.core.about import VERSION
from fishlib.core.errors import InputError
from fishlib.core.progress import tell

_GAINS = ("new column", "new table")  # a later version may add these, and move no number


@dataclass(frozen=True)
class Outcome:
    """Lines to print, and the checks of each run by its folder."""

    lines: list[str]
    checks: dict[str, list[dict[str, str]]]


def assess(file: Path, out: Path, formats: Sequence[str], since: Path | None = None) -> Outcome:
    """Run an assessment file's steps, and bind them."""
    plan = read_plan(file)
    if _is_within(file, out):
        raise InputError(f"{out} is replaced, and it holds {file.name}. Give --out a new folder.")
    if since:
        if _is_within(out, since) or _is_within(since, out):
            raise InputError(f"--since leaves {since} as it is. Give --out a folder outside it.")
        for _, run in record.runs_in(since).values():
            read_record(run)

    with staged(out, record.read) as stage:
        done = steps.run_steps(plan.runs, stage, out, afresh=False)
        changes: dict[str, Any] = {}
        if since:
            comparison = compare.compare_runs(record.runs_in(since), _titled(done))
            comparison.write(stage / record.CHANGES)
            changes["since"] = _named(record.read(since), plan.edition)
            changes["changes"] = list(map(dataclasses.asdict, comparison.sections))
        checks = _finish(plan, done, changes, stage, formats)
    steps.forget(out)
    ran, kept = ([one.run.name for one in done if one.is_reused == r] for r in (False, True))
    lines = [f"Ran {words.listing(ran)}."] if ran else []
    return Outcome(lines + ([f"Unchanged: {words.listing(kept)}."] if kept else []), checks)


def assess_again(earlier: Path, out: Path, formats: Sequence[str]) -> Outcome:
    """Repeat every step of an assessment from its folder alone, and say what differs."""
    then = record.read(earlier)
    if _is_within(out, earlier):
        raise InputError(f"A rerun leaves {earlier} as it is. Give --out a folder outside it.")
    plan = _plan_of(earlier, then)
    with staged(out, record.read) as stage:
        done = steps.run_steps(plan.runs, stage, out, afresh=True)
        comparison = compare.compare_runs(record.runs_in(earlier), _titled(done))
        lines = ["The tables came out the same.", *comparison.sections[-1].sentences]
        has_moved = any(row[-1] not in _GAINS for row in comparison.rows)
        if comparison.rows:
            lines = ["The tables differ:" if has_moved else SAME_FIGURES, *comparison.lines()]
        runs = record.runs_in(earlier)
        notes = (of_machines(runs[one.run.name][1], one.folder) for one in done)
        lines += dict.fromkeys(line for note in notes for line in note)
        changes = {}
        if then["since"] and has_moved:
            lines.append(f"So what changed since {then['since']} is left out of the book.")
        elif then["since"]:
            shutil.copyfile(record.inside(earlier, record.CHANGES), stage / record.CHANGES)
            changes = {name: then[name] for name in ("since", "changes")}
        checks = _finish(plan, done, changes, stage, formats)
    steps.forget(out)
    return Outcome(lines, checks)


def _named(then: Mapping[str, Any], edition: str) -> str:
    """An earlier assessment by its edition, or by its date if that does not tell it from this."""
    if then["edition"] not in ("", edition):
        return f"edition {then['edition']}"
    with contextlib.suppress(KeyError, TypeError, ValueError):
        return f"the assessment of {words.date(datetime.fromisoformat(then['created']))}"
    return "the earlier assessment"


def _is_within(path: Path, folder: Path) -> bool:
    return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))


def _titled(done: Sequence[Done]) -> dict[str, tuple[str, Path]]:
    return {
        one.run.name: (record.joined(one.run.title, one.run.subtitle, ": "), one.folder)
        for one in done
    }


def _finish(
    plan: Plan, done: list[Done], changes: Mapping[str, Any], stage: Path, formats: Sequence[str]
) -> dict[str, list[dict[str, str]]]:
    """Write the texts, the book and the record. Returns the checks."""
    (stage / record.FILE).write_bytes(plan.source)
    copies = _Copies(stage)
    made = {
        "format": record.FORMAT,
        "version": VERSION,
        "created": datetime.now().astimezone().isoformat(timespec="seconds"),
        "title": plan.title,
        "edition": plan.edition,
        "authors": plan.authors,
        "introduction": copies.keep(plan.introduction),
        "runs": [_entry(one, copies.keep(one.run.text)) for one in done],
        "texts": copies.pictures,
        "since": "",
        "changes": [],
        **changes,
    }
    checks = {one.run.folder: checks_of(one.folder) for one in done}
    for one in (one for one in done if one.follows):
        failed = words.listing(run.name for run in one.follows)
        message = f"It follows from {failed}, where a check failed."
        checks[one.run.folder].insert(0, {"status": "fail", "message": message})
    if formats:
        tell("Binding the book")
        body = binding.bind(plan, done, made)
        if warning := reports.lacking_letters(body):
            checks["fonts"] = [{"status": "warn", "message": warning}]
        title = record.joined(plan.title, plan.edition, ", ")
        with background(1) as pool:  # one at a time, since each may take a gigabyte
            reports.write_formats(body, stage / "assessment", title, formats, pool)
    made["files"] = [*files_in(stage), record.RECORD]
    write_record(made, stage / record.RECORD)
    return checks


def _entry(one: Done, text: str) -> dict[str, Any]:
    run = one.run
    links = {k: {"from": v.step, "table": v.table, "part": v.part} for k, v in run.links.items()}
    return {
        "step": run.step,
        "part": run.part,
        "chapter": run.chapter.name,
        "folder": run.folder,
        "title": run.title,
        "subtitle": run.subtitle,
        "text": text,
        "links": links,
        "failed": bool(one.failures),
        "follows_failed": [failed.name for failed in one.follows],
        "key": one.key,
        "digest": steps.digest(one.folder),
    }


class _Copies:
    """Her texts and their pictures, kept in the folder under names that do not clash."""

    def __init__(self, stage: Path) -> None:
        self.stage = stage
        self.pictures: dict[str, dict[str, str]] = {}  # for each text's copy, its pictures' copies
        self.kept: list[tuple[Text, str]] = []
        self.taken: set[str] = set()

    def keep(self, text: Text | None) -> str:
        if text is None:
            return ""
        if copy := next((copy for other, copy in self.kept if other == text), ""):
            return copy
        copy = self._write(text.name, f"{text.markdown}\n".encode())
        self.kept.append((text, copy))
        self.pictures[copy] = {
            source: self._write(path.name, path.read_bytes())
            for source, path in text.pictures.items()
        }
        return copy

    def _write(self, name: str, content: bytes) -> str:
        stem, suffix = os.path.splitext(name)  # noqa: PTH122
        stem, suffix = record.file_name(stem), suffix and f".{record.file_name(suffix[1:])}"
        (self.stage / "texts").mkdir(exist_ok=True)
        copy, n = f"texts/{stem}{suffix}", 1
        while copy.casefold() in self.taken:
            n += 1
            copy = f"texts/{stem}-{n}{suffix}"
        self.taken.add(copy.casefold())
        (self.stage / copy).write_bytes(content)
        return copy


def _plan_of(folder: Path, then: Mapping[str, Any]) -> Plan:
    """The plan that an assessment's record and its runs' own records hold."""

    def text(copy: str) -> Text | None:
        pictures = {k: record.inside(folder, v) for k, v in then["texts"].get(copy, {}).items()}
        return texts.read(record.inside(folder, copy), folder, pictures) if copy else None

    read = {copy: text(copy) for copy in {then["introduction"], *(r["text"] for r in then["runs"])}}
    runs: list[Run] = []
    for entry in then["runs"]:
        chapter, values, is_example = recorded(record.inside(folder, entry["folder"]))
        links = {k: Link(v["from"], v["table"], v["part"]) for k, v in entry["links"].items()}
        run = Run(
            *(entry["step"], entry["part"], chapter, values, links),
            *(entry["title"], entry["subtitle"], read[entry["text"]], str(folder), is_example),
        )
        is_sound = run.step and all(
            name in chapter.inputs
            and any(link.reaches(other) and link.table in other.chapter.tables for other in runs)
            for name, link in links.items()
        )
        if not is_sound or len(runs) == MOST_RUNS or run.folder in (r.folder for r in runs):
            raise InputError(f'{folder / record.RECORD} is damaged at "{run.name}". Restore it.')
        runs.append(run)
    source = record.inside(folder, record.FILE).read_bytes()
    return Plan(
        then["title"], then["edition"], then["authors"], read[then["introduction"]], runs, source
    )
