"""The smoke test. `smoke` runs it on Windows Python, beside a run folder that Linux wrote."""

import json
import stat
import subprocess
import sys
import threading
import time
from pathlib import Path

import pandas as pd

from fishbook import folder
from fishlib.core.about import book_root

ASSESSMENT = """\
title: A small assessment
steps:
  runs:
    chapter: run-reconstruction
    parameters:
      routes: runs/routes.csv
      catch: runs/simulated-catch.csv
      escapement: runs/simulated-escapement.csv
  goals:
    chapter: escapement-goals
"""


def fishbook(*words, code=0):
    print("fishbook", *words)
    command = [sys.executable, "-m", "fishbook", *words]
    done = subprocess.run(command, input="", capture_output=True, text=True)
    print(said := done.stdout + done.stderr)
    assert done.returncode == code, done.returncode
    return said


def has_reports(stem):
    marks = {"html": b"<!doctype", "pdf": b"%PDF", "docx": b"PK"}
    return all(Path(f"{stem}.{kind}").read_bytes().startswith(m) for kind, m in marks.items())


def sampler_on_two_workers_from_a_wildcard():
    counts = pd.read_csv(book_root() / "data" / "escapement" / "clemens-creek.csv")
    Path("counts[2024]").mkdir()
    for n, stream in enumerate(("Rivière", "Alder")):
        counts.assign(stream=stream).to_csv(f"counts[2024]/{n}.csv", index=False)
    fishbook(
        *("run", "escapement", "-p", "counts", "counts[2024]/*.csv", "-p", "stream_life", "15.5"),
        *("-p", "title", "~5 km", "-p", "workers", "2", "--out", "mon rapport é"),
    )
    record = json.loads(Path("mon rapport é/run.json").read_text("utf-8"))
    assert record["parameters"]["title"] == "~5 km"
    assert record["platform"].startswith("Windows")
    assert has_reports("mon rapport é/report")
    table = pd.read_excel("mon rapport é/tables.xlsx", engine="calamine")
    assert set(table["stream"]) == {"Rivière", "Alder"}
    assert (table["estimate"] > 0).all()


def open_report():
    with Path("mon rapport é/report.pdf").open("rb"):
        assert "Close report.pdf" in fishbook("run", "smolts", "--out", "mon rapport é", code=2)


def rerun_of_a_linux_folder():
    said = fishbook("rerun", "linux", "--out", "again", "--format", "none")
    assert "The tables came out the same" in said
    assert "The machine differs: Linux" in said


def scanner_and_read_only_file():
    Path("again/params.yml").chmod(stat.S_IREAD)
    with folder.staged(Path("again")) as stage:
        scanned = (stage / "run.json").open("w")
        threading.Timer(0.3, scanned.close).start()
    assert folder.files_in(Path("again")) == ["run.json"]
    assert not list(Path().glob(".fishbook-*"))


def assessment():
    fishbook("template", "run-reconstruction", "--out", "runs")
    Path("assessment.yml").write_text(ASSESSMENT)
    fishbook("assess", "assessment.yml", "--out", "book")
    assert has_reports("book/assessment")
    assert "Unchanged" in fishbook("assess", "assessment.yml", "--out", "book", "--format", "html")


def other_samplers_and_the_bulletin():
    for chapter in ("regional-escapement", "state-space-goals", "smolt-trap", "in-season"):
        fishbook("run", chapter, "--out", chapter, "--format", "none", "--strict")


def doctor():
    assert "This machine is ready." in fishbook("doctor")


if __name__ == "__main__":
    assert sys.platform == "win32"
    for trial in (
        doctor,
        rerun_of_a_linux_folder,
        scanner_and_read_only_file,
        sampler_on_two_workers_from_a_wildcard,
        open_report,
        assessment,
        other_samplers_and_the_bulletin,
    ):
        start = time.monotonic()
        trial()
        print(f"PASSED {trial.__name__}, in {time.monotonic() - start:.0f} s")
    print("The smoke test passed.")
