"""What a release offers keeps working, and what it stored keeps opening."""

import inspect
import os
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from support import fishbook

import fishlib
from fishbook import chapter as chapters
from fishbook import pages, report
from fishbook.cli import main
from fishlib.core.about import book_root

HERE = Path(__file__).parent


def public_surface():
    """A line for each command, flag, function, argument, parameter and column."""
    for name, command in main.commands.items():
        yield f"command {name}"
        yield from (f"command {name} {flag}" for option in command.params for flag in option.opts)
    for name in dir(fishlib.Result):
        if not name.startswith("_") and name not in ("of", "view", "outputs"):
            yield f"result {name}"
    yield from (f"result {name}" for name in ("tables", "checks", "draws", "coords", "settings"))
    for topic in (fishlib, report, *pages.topics()):
        for name in topic.__all__:
            member, full = getattr(topic, name), f"function {topic.__name__}.{name}"
            yield full
            arguments = inspect.signature(member).parameters if inspect.isfunction(member) else {}
            for place, argument in enumerate(arguments.values()):
                position = "" if argument.kind == argument.KEYWORD_ONLY else f" at {place}"
                yield f"{full} {argument.replace(annotation=argument.empty)}{position}"
    for chapter in map(chapters.load, chapters.names()):
        for name, parameter in chapter.parameters.items():
            yield f"parameter {chapter.name} {name}: {parameter.annotation} = {parameter.default!r}"
        for name in chapter.inputs:
            columns = chapter.schema(name).columns
            names = (column.name + "?" * (not column.required) for column in columns)
            yield from (f"input {chapter.name} {name} {column}" for column in names)
        for name, about in chapter.tables.items():
            columns = about.partition(". ")[0].split(", ")
            yield from (f"table {chapter.name} {name} {column}" for column in columns)


def test_the_public_names_are_the_pinned_ones():
    """UPDATE_EXPECTED=1 pins new names. Nothing unpins one: a released name is kept."""
    path, offered = HERE / "public.txt", set(public_surface())
    pinned = set(path.read_text("utf-8").splitlines())
    if os.environ.get("UPDATE_EXPECTED"):
        pinned |= offered
        path.write_text("\n".join(sorted(pinned)) + "\n", "utf-8")
    given_a_default = {re.sub(r"=.* at ", " at ", line) for line in offered}
    made_optional = {line.removesuffix("?") for line in offered}
    assert sorted(pinned - offered - given_a_default - made_optional) == [], "these were promised"
    assert sorted(offered - pinned) == [], "these are new"


@pytest.mark.slow
@pytest.mark.parametrize("how", [("rerun", "run"), ("run", "escapement", "-f", "params.yml")])
def test_format_1_still_opens(tmp_path, how):
    """The files under format-1 stand for users' own, and are never rewritten."""
    stored = shutil.copytree(HERE / "format-1", tmp_path / "stored")
    done = fishbook(*how, "--out", tmp_path / "again", "--format", "none", cwd=stored)
    assert done.returncode == 0, done.stderr
    for path in (stored / "run" / "tables").glob("*.csv"):
        assert set(pd.read_csv(path)) <= set(pd.read_csv(tmp_path / "again/tables" / path.name))
    then, now = (
        pd.read_csv(d / "tables/escapement.csv") for d in (stored / "run", tmp_path / "again")
    )
    exact = ["stream", "year", "surveys", "trapezoid", "basis"]
    pd.testing.assert_frame_equal(now[exact], then[exact])
    # Another version may draw other random numbers.
    assert now["estimate"].tolist() == pytest.approx(then["estimate"].tolist(), rel=0.03)


@pytest.mark.parametrize(
    "path", [f"docs/{name}.md" for name in ("command", "parameters", "api", "corrections")]
)
def test_the_generated_pages_are_current(path):
    written = (book_root() / path).read_text("utf-8")
    assert written == pages.pages()[path], "run python -m fishbook.pages"


def test_the_preface_asks_each_chapters_question():
    preface = (book_root() / "chapters" / "preface.md").read_text("utf-8")
    assert [n for n in chapters.names() if chapters.load(n).question not in preface] == []
