"""Every lab and run folder that a release wrote still runs."""

import ast
import json
import subprocess
import sys
from pathlib import Path

import frozen
import nbformat
import numpy as np
import pandas as pd
import pytest
from support import fishbook

from fishbook import corrections
from fishbook.execute import execute
from fishlib import old_names
from fishlib.core.about import book_root

STORED = Path(__file__).parent / "0.1.0"
CHAPTERS = sorted(path.stem for path in (STORED / "labs").glob("*.ipynb"))


def python(*words):
    done = subprocess.run([sys.executable, *words], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_commands_old_module_still_runs():
    assert "transect" in python("-m", "fishlib.book", "list")


@pytest.mark.slow
def test_the_library_loads_nothing_of_the_book():
    program = "import sys; from fishlib import *; print(*{m.split('.')[0] for m in sys.modules})"
    assert not {"fishbook", "IPython", "nbformat", "papermill"} & set(python("-c", program).split())
    assert "numpy" not in python("-c", "import sys, fishlib; print(*sys.modules)").split()


def test_nothing_in_the_project_uses_an_old_name():
    old = {f"fishlib.{name}" for name in old_names.MOVED}
    folders = ("benchmarks", "chapters", "fishbook", "fishlib", "tests")
    for path in (path for folder in folders for path in (book_root() / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                imported = {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
                assert not imported & old, path


def test_sixteen_chapters_are_stored():
    assert sorted(path.name for path in (STORED / "runs").iterdir()) == CHAPTERS
    assert len(CHAPTERS) == 16


@pytest.mark.slow
@pytest.mark.parametrize("name", CHAPTERS)
def test_a_stored_key_runs(name, tmp_path):
    notebook = execute(nbformat.read(STORED / "labs" / f"{name}.ipynb", 4), {}, tmp_path, {})
    shown = json.dumps([cell.get("outputs", []) for cell in notebook.cells])
    assert "The answer" in shown
    assert "can be tested" in shown


@pytest.mark.slow
@pytest.mark.parametrize("name", CHAPTERS)
def test_a_stored_folder_reruns_to_its_numbers_unless_they_were_wrong(name, tmp_path):
    stored = STORED / "runs" / name
    done = fishbook("rerun", stored, "--out", tmp_path / "again", "--format", "none")
    assert done.returncode == 0, done.stderr

    record = json.loads((stored / "run.json").read_text("utf-8"))
    same_draws = record["packages"]["numpy"].split(".")[:2] == np.__version__.split(".")[:2]
    corrected = {table for one in corrections.since(record) for table in one.tables}
    for path in (stored / "tables").glob("*.csv"):
        then, now = pd.read_csv(path), pd.read_csv(tmp_path / "again" / "tables" / path.name)
        assert list(now)[: then.shape[1]] == list(then), f"{path.name}: new columns go last"
        if same_draws and path.stem not in {"checks", *corrected}:
            kept = [column for column in then if column != "status"]
            then, now = (_in_one_order(table[kept]) for table in (then, now))
            frozen.assert_close(now, then, path.name, rtol=1e-4, atol=1e-6)


def _in_one_order(table):
    labels = list(table.select_dtypes(exclude="float"))
    return table.sort_values(labels, kind="stable", ignore_index=True) if labels else table
