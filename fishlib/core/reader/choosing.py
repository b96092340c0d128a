"""Which of a file's sheets and tables is the input. Where two could be, both are named."""

from dataclasses import replace

from fishlib.core import words
from fishlib.core.checks import Status
from fishlib.core.errors import InputError, Mend
from fishlib.core.reader import tables, unfolding
from fishlib.core.reader.columns import assign
from fishlib.core.reader.findings import Findings, quote, some
from fishlib.core.reader.grid import Grid
from fishlib.core.reader.header import Wanted
from fishlib.core.reader.populations import species_in
from fishlib.core.reader.tables import FIGURES, NUMBERS, Block, address


def fitting(blocks: list[Block], wanted: Wanted) -> list[Block]:
    """The tables that could be the input. One with more to show for it puts the others out."""
    filled = [block for block in blocks if block.header.row + 1 < len(block.sheet.cells)]
    if len(filled) < 2:
        return [block for block in filled if block.header.complete or len(blocks) == 1]
    wide = [b for b in filled if not b.header.complete and _may_unfold(b, wanted)]
    fit = [block for block in filled if block.header.complete or block in wide]
    for kinds in (FIGURES, NUMBERS):
        holding = [b for b in fit if b in wide or b.holds_numbers(wanted, *kinds)]
        # A column of numbers that is still empty is no less the one wanted.
        fit = [b for b in fit if b in holding or _awaits(b, wanted)] if holding else fit
    return fit


def _awaits(block: Block, wanted: Wanted) -> bool:
    return bool(block.places(wanted, *NUMBERS)) and block.holds_numbers(wanted, *FIGURES)


def _may_unfold(block: Block, wanted: Wanted) -> bool:
    trial = Wanted(wanted.schema, map(replace, wanted.entries))
    grid = block.grid(Findings("", ""))
    try:
        assign(grid, trial, set())
        across = unfolding.find(grid, trial)
        return across is not None and (bool(grid.places) or not trial.setting("across"))
    except InputError:
        return True


def choose(sheets: list[Block], file: str, found: Findings, wanted: Wanted) -> Grid:
    """The one table that has the required columns, or else the one that comes nearest."""
    split = {whole: tables.split(whole, wanted) for whole in sheets}
    on = {
        block: whole
        for whole, blocks in split.items()
        for block in ([whole] if tables.are_one(blocks, wanted) else blocks)
    }
    fit = fitting(list(on), wanted)
    fit = [block for block in fit if block.header.complete] or fit
    if len(fit) > 1 and all(block in split for block in fit):
        titles = [block.sheet.title for block in fit]
        said = (
            f"{found.name} has {len(titles)} sheets that could hold {found.parameter}: "
            f'{some(titles, 12)}. Name one, as in "{file}#{titles[0]}", or read them all as one '
            f'with "{file}#*", where the column "sheet" holds the name of each.'
        )
        raise InputError(said, mends=[Mend(found.parameter, title, said) for title in titles[:12]])
    if len(fit) > 1:
        raise InputError(f"{found.name} has {_choices(file, fit, found)}", mends=found.mends)
    block = max(fit or on, key=lambda one: one.header.score)
    whole = on[block]
    if len(sheets) > 1:
        rest = some(other.sheet.title for other in sheets if other is not whole)
        found.name = address(file, block, alone=True)
        found.note(f"this sheet has the columns needed. Not read: {rest}.")
    if block is not whole:
        rest = words.listing(other.range for other in split[whole] if other is not block)
        # One above or below, that names a column, may be more of this table under a misspelling.
        below = (b for b in split[whole] if b is not block and b.sheet.left == block.sheet.left)
        alike = any(other.places(wanted) for other in below)
        found.name = address(file, block)
        found.note(
            f"this table has the columns needed. Not read: {rest}.", "warn" if alike else "pass"
        )
    grid = block.grid(found)
    if block is whole:
        _doubt_pages(grid, file, split[whole])
    if (top := tables.from_the_top(whole, wanted)) is not whole:
        said = _choices(file, fitting(tables.split(top, wanted), wanted), found)
        found.mark("input", f"the rows above were not read, but it has {said}", "fail")
    return grid


def _choices(file: str, blocks: list[Block], found: Findings) -> str:
    """The sentences that list several tables, and say how to read one or all of them."""
    parameter = found.parameter
    sheets = list(dict.fromkeys(block.sheet.title for block in blocks))
    listed = [
        quote(address(file, block)) + (f" ({block.title})" if block.header.titles else "")
        for block in blocks[:13]
    ]
    every = f"{file}#{sheets[0]}!*" if len(sheets) == 1 and sheets[0] else f"{file}#*"
    said = (
        f"{len(blocks):,} tables that could hold {parameter}: {words.listing(listed)}. Name one, "
        f'or read them all as one with "{every}", where the column "table" holds the title of each.'
    )
    found.mends += [Mend(parameter, address("", block)[1:], said) for block in blocks[:12]]
    return said


def _doubt_pages(grid: Grid, file: str, blocks: list[Block]) -> None:
    """Tables under one header are read as one, unless a title between them stands in the way."""
    if not any(block.header.titles for block in blocks[1:]):
        return
    said = _choices(file, blocks, grid.found)
    between = (range(b.sheet.top + 1, b.sheet.top + b.header.first + 1) for b in blocks[1:])
    grid.found.instead = {row for rows in between for row in rows}, f"{file} has {said}"
    titles = {" ".join(block.header.titles[-1:]) for block in blocks}
    species = {name for title in titles for name in species_in(title)}
    if len(titles) > 1:
        status: Status = "fail" if len(species) > 1 else "warn"
        grid.found.mark("population", f"its rows were taken together, but it has {said}", status)
