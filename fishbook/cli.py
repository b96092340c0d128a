"""The command line. Heavy modules are imported by the command that needs them."""

import atexit
import csv
import gc
import logging
import signal
import sys
from pathlib import Path
from typing import Any

import click

from fishbook import chapter as chapters
from fishbook.errors import BookError
from fishbook.parameters import read_params
from fishlib.core import limits, words
from fishlib.core.about import VERSION
from fishlib.core.errors import InputError, suggest
from fishlib.core.writing import unguard

FAILED_CHECK, MISTAKE, UNFINISHED, INTERRUPTED = 1, 2, 3, 130
FORMATS = ("html", "pdf", "docx")
MOST_CHECKS, MOST_OF_A_STEP = 20, 5

Pairs = tuple[tuple[str, str], ...]
PATH = click.Path(path_type=Path)
pairs_option = click.option(
    "-p", "pairs", nargs=2, multiple=True, metavar="NAME VALUE", help="Set a parameter."
)
folder_option = click.option(
    "--out", required=True, type=PATH, metavar="DIR", help="The folder to write."
)
format_option = click.option(
    "--format",
    "formats",
    default=",".join(FORMATS),
    metavar="LIST",
    help="The reports to write: any of html,pdf,docx (all by default), or none.",
)
file_option = click.option(
    "-f", "file", type=PATH, metavar="FILE", help="Read parameters from a YAML file."
)
strict_option = click.option("--strict", is_flag=True, help="Exit with 1 if a check fails.")


class _Commands(click.Group):
    """Turns what can go wrong into a message and an exit code."""

    def main(self, *args: Any, **options: Any) -> Any:
        """On Windows, click would expand the wildcard in `-p counts "daily/*.csv"`."""
        return super().main(*args, **{**options, "windows_expand_args": False})

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):  # a console may lack the letters of a name
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")
        csv.field_size_limit(limits.FILE_BYTES)
        gc.set_threshold(50_000)  # as in a run's kernel: the libraries' objects are never garbage
        atexit.register(gc.freeze)
        for name in ("SIGTERM", "SIGHUP"):
            if (number := getattr(signal, name, None)) and signal.getsignal(
                number
            ) != signal.SIG_IGN:
                signal.signal(number, signal.default_int_handler)
        try:
            return super().invoke(ctx)
        except InputError as error:
            message, code = str(error), MISTAKE
        except BrokenPipeError:
            raise
        except (BookError, OSError) as error:
            message, code = f"fishbook could not finish. {error}", UNFINISHED
        except KeyboardInterrupt:
            logging.disable()
            message, code = "Interrupted.", INTERRUPTED
        click.echo(message, err=True)
        sys.exit(code)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="fishbook", message="%(prog)s %(version)s")
def main() -> None:
    """An executable book of fisheries stock assessment."""


@main.command("list")
def list_chapters() -> None:
    """List the chapters, and the question that each answers."""
    for name in chapters.names():
        click.echo(f"{name:<20}{chapters.load(name).question}")


@main.command("help")
@click.argument("chapter", required=False)
@click.pass_context
def help_on(ctx: click.Context, chapter: str | None) -> None:
    """Show a chapter's parameters, input columns and output tables."""
    from fishbook.reference import help_text

    click.echo(help_text(chapters.load(chapter)) if chapter else ctx.find_root().get_help())


@main.command()
@click.argument("chapter")
@folder_option
def template(chapter: str, out: Path) -> None:
    """Write a chapter's example inputs and a commented params.yml.

    In place of a chapter, "assessment" writes a simulated coast and its assessment.yml.
    """
    if chapter == "assessment":
        from fishbook.assessment.template import write_coast

        write_coast(out)
        command = f'assess "{out / "assessment.yml"}" --out book'
    else:
        from fishbook.template import write_template

        write_template(chapters.load(chapter), out)
        command = f'run {chapter} -f "{out / "params.yml"}" --out report'
    click.echo(f"Wrote {out}. Put your own data in its files, then:\n  fishbook {command}")


@main.command()
@click.argument("chapter")
@pairs_option
@file_option
@strict_option
def check(chapter: str, pairs: Pairs, file: Path | None, strict: bool) -> None:
    """Show how a chapter reads your files, and fit nothing."""
    declared = chapters.load(chapter)
    values = _given(declared, pairs, file)
    from fishbook.check import check_inputs

    lines, outcome = check_inputs(declared, values)
    click.echo("\n".join(lines))
    if outcome.refusal or (strict and not outcome.is_sound):
        sys.exit(MISTAKE if outcome.refusal else FAILED_CHECK)


@main.command()
@click.argument("chapter")
@pairs_option
@file_option
@folder_option
@format_option
@strict_option
def run(
    chapter: str, pairs: Pairs, file: Path | None, out: Path, formats: str, strict: bool
) -> None:
    """Run a chapter on your own data, and write a run folder."""
    declared = chapters.load(chapter)
    values = _given(declared, pairs, file)
    wanted = _formats(formats)
    from fishbook.run import run_chapter

    _conclude({"": run_chapter(declared, values, out, wanted)}, out, wanted, strict)


@main.command()
@click.argument("file", type=PATH)
@folder_option
@click.option(
    "--since", type=PATH, metavar="EARLIER", help="Say what changed since this assessment."
)
@format_option
@strict_option
def assess(file: Path, out: Path, since: Path | None, formats: str, strict: bool) -> None:
    """Run the steps of an assessment file, and bind them as one book."""
    wanted = _formats(formats)
    from fishbook.assessment import folder

    outcome = folder.assess(file, out, wanted, since)
    click.echo("\n".join(outcome.lines))
    _conclude(outcome.checks, out, wanted, strict)


@main.command()
@click.argument("old", type=PATH)
@click.argument("new", type=PATH)
@click.option("--out", type=PATH, metavar="FILE.csv", help="Write every change to this file.")
def compare(old: Path, new: Path, out: Path | None) -> None:
    """Say what changed between two runs, or two assessments."""
    from fishbook.compare import check_target, compare

    if out:
        check_target(out)
    comparison = compare(old, new)
    click.echo("\n".join(comparison.lines()))
    if out:
        comparison.write(out)
        click.echo(f"Wrote {out}")


@main.command()
@click.argument("run_dir", type=PATH)
@folder_option
@format_option
@strict_option
def rerun(run_dir: Path, out: Path, formats: str, strict: bool) -> None:
    """Repeat a run or an assessment from its folder alone, and say what differs."""
    wanted = _formats(formats)
    from fishbook.assessment import record

    if record.is_one(run_dir):
        from fishbook.assessment.folder import assess_again

        outcome = assess_again(run_dir, out, wanted)
        lines, checks = outcome.lines, outcome.checks
    else:
        from fishbook.rerun import differences, run_again

        checks = {"": run_again(run_dir, out, wanted)}
        lines = differences(run_dir, out)
    click.echo("\n".join(lines))
    _conclude(checks, out, wanted, strict)


@main.command()
@click.argument("chapter")
@pairs_option
@click.option("--out", required=True, type=PATH, metavar="FILE.ipynb", help="The file to write.")
@click.option("--solutions", is_flag=True, help="Write the teacher's key.")
def notebook(chapter: str, pairs: Pairs, out: Path, solutions: bool) -> None:
    """Write a chapter as a notebook to hand out."""
    from fishbook.handout import write_handout

    declared = chapters.load(chapter)
    values = _typed(declared, pairs)
    for name, typed in pairs:  # a file that lies with the notebook is handed out with it
        name, home = name.replace("-", "_"), out.absolute().parent
        is_near = name in declared.files and Path(values[name]).is_relative_to(home)
        if is_near and not Path(typed).is_absolute():
            values[name] = Path(values[name]).relative_to(home).as_posix()
    write_handout(declared, values, out, solutions=solutions)
    click.echo(f"Wrote {out}")


@main.command()
@click.option("--out", default="_build", type=PATH, metavar="DIR", help="By default, _build.")
def build(out: Path) -> None:
    """Build the book as HTML and PDF."""
    from fishbook.build import build_book

    for path in build_book(out):
        click.echo(f"Wrote {path}")


@main.command()
def doctor() -> None:
    """Say whether this machine can do all that a run needs, and what to do if not."""
    from fishbook.doctor import examine

    faults = 0
    for works, line in examine():
        click.echo(line)
        faults += not works
    if faults:
        sys.exit(UNFINISHED)
    click.echo("This machine is ready.")


def _given(chapter: chapters.Chapter, pairs: Pairs, file: Path | None) -> dict[str, Any]:
    values = chapter.cast(read_params(file), file.parent) if file else {}
    return values | _typed(chapter, pairs)


def _typed(chapter: chapters.Chapter, pairs: Pairs) -> dict[str, Any]:
    names = [name.replace("-", "_") for name, _ in pairs]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{twice[0]} is given twice. Give it once, with commas between its parts.")
    return chapter.cast(dict(pairs), Path.cwd())


def _formats(text: str) -> list[str]:
    wanted = [word.strip().lower() for word in text.split(",")]
    if wanted == ["none"]:
        return []
    if unknown := [word for word in wanted if word not in FORMATS]:
        raise InputError(f'--format: "{unknown[0]}" is not known. {suggest(unknown[0], FORMATS)}')
    return wanted


def _conclude(
    runs: dict[str, list[dict[str, str]]], out: Path, formats: list[str], strict: bool
) -> None:
    """Print the checks of each run, which is named by its folder within `out`."""
    for status, word in (("fail", "FAILED"), ("warn", "warning")):
        for folder, checks in runs.items():
            label = f"{word}: {folder.removeprefix('steps/')}" if folder else word
            most = MOST_OF_A_STEP if folder else MOST_CHECKS
            messages = [check["message"] for check in checks if check["status"] == status]
            for message in messages[:most]:
                click.echo(f"{label}: {words.clean(unguard(message))}", err=True)
            if (more := len(messages) - most) > 0:
                table = Path(folder, "tables", "checks.csv").as_posix()
                click.echo(f"{label}: {more:,} more are in {table}.", err=True)
    click.echo(f"Wrote {out}")
    if not all(any(out.glob(f"*.{kind}")) for kind in formats):
        from fishbook.typeset import NO_PANDOC

        raise BookError(f"The tables and the HTML are in {out}. {NO_PANDOC} Then run it again.")
    if strict and any(check["status"] == "fail" for checks in runs.values() for check in checks):
        sys.exit(FAILED_CHECK)
