"""`fishbook run`: a chapter on the user's data, into a run folder."""

import csv
import hashlib
import json
import platform
import re
import shutil
from collections.abc import Mapping, Sequence
from datetime import datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import nbformat

from fishbook import corrections, folder, source
from fishbook.chapter import EXAMPLE_VARIABLE, RUN_FOLDER_VARIABLE, Chapter
from fishbook.execute import background, execute, outcome
from fishbook.reports import unprintable, write_reports
from fishbook.template import next_params
from fishbook.workbook import write_workbook
from fishlib.core import limits
from fishlib.core.about import VERSION
from fishlib.core.errors import InputError, suggest
from fishlib.core.paths import matching, split_sheet, wild_root

FEW_WARNINGS = 5


def run_chapter(
    chapter: Chapter,
    values: Mapping[str, Any],
    out: Path,
    formats: Sequence[str],
    *,
    example: bool = False,
) -> list[dict[str, str]]:
    """Write a run folder, and return its checks. `example` says that the files are its copies."""
    example = example or not chapter.has_own_data(values)
    parameters = chapter.fill(values)
    check_files(chapter, parameters)

    with folder.staged(out) as stage, background(len(formats) or 1) as pool:
        # The chapter reads the copies, so what is hashed and kept is what was used.
        inputs = _copy_inputs(chapter, parameters, stage)
        variables = {RUN_FOLDER_VARIABLE: str(stage)} | ({EXAMPLE_VARIABLE: "1"} if example else {})
        notebook = source.for_report(chapter.path.read_text("utf-8"))
        running = pool.submit(execute, notebook, parameters, stage, variables)
        record = {
            "format": folder.FORMAT,
            "version": VERSION,
            "chapter": chapter.name,
            "created": datetime.now().astimezone().isoformat(timespec="seconds"),
            "example": example,
            "parameters": parameters,
            "inputs": inputs,
            "packages": package_versions(),
            "platform": this_platform(),
            "corrections": [one.name for one in corrections.of(chapter.name)],
        }
        notebook = outcome(running)
        nbformat.write(notebook, stage / "notebook.ipynb")

        checks_file = stage / "tables" / "checks.csv"
        if warning := unprintable(notebook, record) if formats else "":
            with checks_file.open("a", encoding="utf-8", newline="") as file:
                csv.writer(file, lineterminator="\n").writerow(["fonts", "", "warn", warning])
        write_reports(chapter, notebook, record, warning, formats, stage, pool)
        write_workbook(_in_order(notebook, stage / "tables"), stage / "tables.xlsx")
        (stage / "params.yml").write_text(next_params(chapter, parameters), "utf-8", newline="\n")
        record["files"], checks = folder.files_in(stage), checks_of(stage)
        folder.write_record(record, stage / "run.json")
        return checks


def _in_order(notebook: nbformat.NotebookNode, tables: Path) -> list[Path]:
    """A run's CSV files as the chapter declares them, which is with the answer first.

    The kernel gives the order, since to read the declarations here would load pandas and SciPy.
    """
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    declared = [name for output in outputs for name in output.get("metadata", {}).get("tables", [])]
    places = {name: declared.index(name) for name in declared}
    return sorted(tables.glob("*.csv"), key=lambda p: (places.get(p.stem, len(places)), p.name))


def checks_of(run: Path) -> list[dict[str, str]]:
    """A run folder's checks. Many warnings are grouped and ranked, as the report has them."""
    with (run / "tables" / "checks.csv").open(encoding="utf-8", newline="") as file:
        checks = list(csv.DictReader(file))
    cells = json.loads((run / "notebook.ipynb").read_text("utf-8"))["cells"]
    outputs = (output for cell in cells for output in cell.get("outputs", []))
    lines = [line for output in outputs for line in output.get("metadata", {}).get("warnings", [])]
    if not lines or sum(check["status"] == "warn" for check in checks) <= FEW_WARNINGS:
        return checks
    others = [check for check in checks if check["status"] != "warn" or check["check"] == "fonts"]
    return [{"status": "warn", "message": line} for line in lines] + others


def sha256(path: Path) -> str:
    """A file's hash; for a wildcard, that of a list of its files' hashes and names."""
    if root := wild_root(path):
        lines = (f"{sha256(p)}  {p.relative_to(root).as_posix()}\n" for p in matching(path))
        return hashlib.sha256("".join(lines).encode()).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def package_versions() -> dict[str, str]:
    """The versions of Python and of the packages that fishbook asks for."""
    versions = {"python": platform.python_version()}
    for requirement in metadata.requires("fishbook") or []:
        if "extra ==" not in requirement:
            name = re.split(r"[^\w.-]", requirement)[0]
            versions[name] = metadata.version(name)
    return versions


def this_platform() -> str:
    """The system and the kind of processor, on which the last digits of a result depend."""
    if platform.system() == "Linux":
        described = Path("/proc/cpuinfo")
        text = described.read_text("utf-8") if described.exists() else ""
        processor = next(iter(re.findall(r"model name\s*: (.*)", text)), "")
    else:
        processor = platform.processor()
    return f"{platform.system()} {platform.machine()} {processor}".strip()


def check_files(chapter: Chapter, values: Mapping[str, Any]) -> None:
    """Refuse a file among a chapter's parameters that is missing, unreadable or too large."""
    for name in chapter.files:
        if values.get(name) is not None:
            for path in matching(split_sheet(values[name])[0]):
                check_file(name, path)


def check_file(name: str, path: Path) -> None:
    try:
        if path.is_dir():
            raise InputError(f"{name}: {path} is a folder. Give the file in it.")
        if path.exists() and not path.is_file():
            raise InputError(f"{name}: {path} is not an ordinary file. Save the data as one.")
        if not path.exists():
            beside = [p.name for p in path.parent.iterdir()] if path.parent.is_dir() else []
            hint = suggest(path.name, beside)
            hint = hint if hint.startswith("Did") else "Check its name and folder."
            raise InputError(f"{name}: there is no file {path}. {hint}")
        path.open("rb").close()
    except OSError as error:
        from fishlib.core.reader.files import unreadable  # which loads pandas

        raise unreadable(f"{name}: {path}", error) from None
    if (size := path.stat().st_size) > limits.FILE_BYTES:
        raise InputError(
            f"{path.name} is {size / 1e6:,.0f} MB, and the limit is "
            f"{limits.FILE_BYTES / 1e6:,.0f} MB. Save only the rows and columns that are needed."
        )


def _copy_inputs(chapter: Chapter, parameters: dict[str, Any], stage: Path) -> dict[str, Any]:
    """Copy each input file into the stage, and point its parameter at the copy."""
    (stage / "inputs").mkdir()
    copies: dict[Path, str] = {}
    inputs = {}
    for name in chapter.files:
        if parameters[name] is None:
            continue
        path, sheet = split_sheet(parameters[name])
        if path not in copies:
            root = wild_root(path)
            file = name if root else _portable(path.name)
            while file.casefold() in (copy.split("/")[1].casefold() for copy in copies.values()):
                file = f"{name}-{file}"
            copies[path] = f"inputs/{file}"
            if root:
                _copy_matching(path, root, stage / copies[path])
                pieces = path.relative_to(root).as_posix().split("*")
                copies[path] += "/" + "*".join(map(_portable, pieces))
            else:
                shutil.copyfile(path, stage / copies[path])
        parameters[name] = copies[path] + sheet
        inputs[name] = {"file": copies[path], "sha256": sha256(stage / copies[path])}
    return inputs


def _portable(name: str) -> str:
    """The folder may move to Windows, where some signs cannot stand in a name."""
    return re.sub(r'[<>:"\\|?*\x00-\x1f\ud800-\udfff]', "_", name)


def _copy_matching(pattern: Path, root: Path, into: Path) -> None:
    """Copy a wildcard's files under their own names, which may be those of stocks or years."""
    copies: dict[str, Path] = {}
    for path in matching(pattern):
        name = _portable(path.relative_to(root).as_posix())
        if (other := copies.setdefault(name.casefold(), path)) != path:
            raise InputError(f"{other} and {path} have nearly the same name. Rename one.")
        (into / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, into / name)
