"""`fishbook rerun`: the same run again, from its folder alone.

Only run.json and the input files are read. The code is always the installed chapter's.
"""

import math
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fishbook import chapter as chapters
from fishbook import corrections
from fishbook.compare import corrected, versions
from fishbook.folder import read_record
from fishbook.revisions import ROUNDING, read_rows
from fishbook.run import run_chapter, sha256
from fishlib.core import words
from fishlib.core.errors import InputError
from fishlib.core.paths import matching, split_sheet, wild_root

SAME_BUT_ROUNDING = "The tables came out the same, apart from rounding."
SAME_FIGURES = "The earlier figures came out the same. This is all that differs:"
_NEW = "only in the rerun"
_WIDER = "the same figures"
_ROUNDED = f"{_WIDER}, apart from rounding"
_NUMBER = re.compile(r"(-?\d+\.\d+(?:e[-+]?\d+)?|-?\d+e[-+]\d+)")


def run_again(earlier: Path, out: Path, formats: Sequence[str]) -> list[dict[str, str]]:
    """Repeat a run into another folder, and return its checks."""
    read_record(earlier)
    if Path(os.path.realpath(out)).is_relative_to(earlier.resolve()):
        raise InputError(f"A rerun leaves {earlier} as it is. Give --out a folder outside it.")
    chapter, values, is_example = recorded(earlier)
    return run_chapter(chapter, values, out, formats, example=is_example)


def recorded(earlier: Path) -> tuple[chapters.Chapter, dict[str, Any], bool]:
    """A run's chapter, its values with the files checked, and whether they are the example's."""
    record = read_record(earlier)
    chapter = chapters.load(record["chapter"])
    given = {k: v for k, v in record["parameters"].items() if k not in chapters.OF_THE_MACHINE}
    values = chapter.cast(given, earlier)
    for name in chapter.files:
        if values.get(name) is None:
            continue
        path, _ = split_sheet(values[name])
        inputs = earlier.resolve() / "inputs"
        root = wild_root(path)
        shown = f"inputs/{path.relative_to(root.parent).as_posix() if root else path.name}"
        files = (
            matching(path)
            if root and root.resolve().is_relative_to(inputs) and root.is_dir()
            else [path]
        )
        if not all(file.resolve().is_relative_to(inputs) and file.is_file() for file in files):
            raise InputError(f"{earlier} lacks its copy of {name}, {shown}. Restore it.")
        kept = record["inputs"].get(name)
        if not isinstance(kept, dict) or sha256(path) != kept.get("sha256"):
            raise InputError(
                f"{shown} has changed since the run in {earlier}. Restore it, or give "
                "the changed file to fishbook run."
            )
    return chapter, values, record.get("example") is True


def differences(earlier: Path, later: Path) -> list[str]:
    """Sentences on whether two runs' tables, machines and versions are the same."""
    changes = _changes(earlier, later)
    moved = _moved(changes)
    if not changes:
        lines = ["The tables came out the same."]
    elif set(changes.values()) == {_ROUNDED}:
        lines = [SAME_BUT_ROUNDING]
    else:
        lines = ["The tables differ:" if moved else SAME_FIGURES]
        lines += [f"  {name}: {change}" for name, change in changes.items()]
    then, now = read_record(earlier), read_record(later)
    if mended := corrected(corrections.since(then), moved):
        lines += ["Corrections made since that run bear on what differs:", *_indented(mended)]
    lines += of_machines(earlier, later)
    if differing := versions(then, now):
        return [*lines, "These versions differ:", *_indented(differing)]
    return [*lines, "No version differs."]


def of_machines(earlier: Path, later: Path) -> list[str]:
    """Sentences on what a change of machine explains, if there was one."""
    then, now = read_record(earlier), read_record(later)
    if then.get("platform") in (None, now.get("platform")):
        return []
    lines = [f"The machine differs: {words.clean(then['platform'])} then, {now['platform']} now."]
    if "chains" in now["parameters"] and _moved(_changes(earlier, later)):
        lines.append(
            f"{now['chapter']} uses a sampler, whose draws from one seed can differ between "
            "machines. Its figures, and any made from them, then move as they would with another "
            "seed: by a small part of their intervals, and less with more draws. fishbook compare "
            "shows by how much."
        )
    return lines


def _changes(earlier: Path, later: Path) -> dict[str, str]:
    old, new = ({p.name: p for p in (run / "tables").glob("*.csv")} for run in (earlier, later))
    changes = {}
    for name in sorted(old.keys() | new.keys()):
        if name not in old or name not in new:
            changes[name] = "only in the earlier run" if name in old else _NEW
        elif change := _change(read_rows(old[name]), read_rows(new[name])):
            changes[name] = change
    return changes


def _moved(changes: dict[str, str]) -> set[str]:
    """The tables in which something of the earlier run has changed or gone."""
    return {Path(name).stem for name, how in changes.items() if not how.startswith((_WIDER, _NEW))}


def _indented(lines: list[str]) -> list[str]:
    return [f"  {line}" for line in lines]


def _change(old: list[list[str]], new: list[list[str]]) -> str:
    if old == new:
        return ""
    if len(old) != len(new):
        return f"{words.count(max(len(old) - 1, 0), 'row')} then, {len(new) - 1:,} now"
    added = new[0][len(old[0]) :]
    new = [row[: len(row) - len(added)] for row in new]
    if old[0] != new[0] or list(map(len, old)) != list(map(len, new)):
        return "its columns differ"
    if sorted(old) == sorted(new):
        return f"{_WIDER}, with {words.listing(added)} added" if added else f"{_WIDER}, reordered"
    cells = [
        (a, b)
        for before, after in zip(old, new, strict=True)
        for a, b in zip(before, after, strict=True)
        if a != b and not _is_rounded(a, b)
    ]
    if not cells:
        return f"{_ROUNDED}, with {words.listing(added)} added" if added else _ROUNDED
    gap = max(_relative_gap(a, b) for a, b in cells)
    size = "not only numbers" if math.isinf(gap) else f"by at most {words.number(100 * gap, 2)}%"
    return f"{words.count(len(cells), 'cell')} changed, {size}"


def _is_rounded(a: str, b: str) -> bool:
    """Whether cells agree but for fractions a millionth apart, or that are both all but zero."""
    before, after = _NUMBER.split(a), _NUMBER.split(b)
    return before[::2] == after[::2] and all(
        math.isclose(float(x), float(y), rel_tol=ROUNDING, abs_tol=1e-12)
        for x, y in zip(before[1::2], after[1::2], strict=True)
    )


def _relative_gap(a: str, b: str) -> float:
    try:
        x, y = float(a), float(b)
    except ValueError:
        return math.inf
    if not math.isfinite(x - y):
        return math.inf
    return 0.0 if x == y else abs(x - y) / max(abs(x), abs(y))
