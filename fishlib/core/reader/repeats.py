"""Rows with the same key: summed, merged or refused, as the schema says."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.reader.findings import quote
from fishlib.core.reader.grid import Grid
from fishlib.core.reader.unread import Spare, group_numbers
from fishlib.core.schema import Schema


def settle_repeats(
    grid: Grid, schema: Schema, data: dict[str, np.ndarray], telling: list[Spare]
) -> None:
    """Keep the first row of each key. Sums are written into `data`.

    `telling` holds the unread columns that tell repeated rows apart, for a refusal to name.
    """
    if schema.repeats == "keep" or not schema.key:
        return
    positions = np.flatnonzero(grid.kept)
    groups = group_numbers((data[name][positions] for name in schema.key), len(positions))
    if groups.max(initial=-1) + 1 == len(positions):
        return
    first = np.arange(len(grid.rows))
    first[positions] = positions[np.unique(groups, return_index=True)[1]][groups]
    later = first != np.arange(len(grid.rows))
    places = grid.others | grid.places
    key = [name for name in schema.key if name in places] or list(schema.key)
    same = words.listing(key)

    def mend(position: int, otherwise: str) -> str:
        pair = np.searchsorted(positions, [position, first[position]])
        for spare in telling:
            if spare.codes[pair[0]] != spare.codes[pair[1]]:
                return f"They differ in {quote(spare.header)}: keep one with {spare.choice()}."
        return otherwise

    if schema.repeats == "refuse":
        bad = np.flatnonzero(later)

        def repeated(n: int) -> str:
            shown = ", ".join(quote(grid.cells(places[k]).text(bad[n])) for k in key if k in places)
            return (
                f"it repeats the {same} of row {grid.row(first[bad[n]])}"
                f"{f' ({shown})' if shown else ''}. "
                + mend(bad[n], "Keep one row, or correct the other.")
            )

        grid.found.refuse(grid.rows[bad], repeated)
        grid.found.refused.update(key)
        return
    summed = [name for name in schema.summed if name in data] if schema.repeats == "sum" else []
    for name, x in data.items():
        if name in places and name not in summed:
            _refuse_differences(grid, places[name], x, first, same, mend)
    for name in set(summed) & set(places):
        grid.refuse(places[name], np.abs(data[name]) > 1e300, "is too large to add up. Correct it.")
    grid.found.stop_if_refused()
    for name in summed:
        _sum(grid, name, data[name], first, later)
    grid.kept &= ~later
    done = "added to" if summed else "equal to, and merged with,"
    n = int(later.sum())
    grid.found.note(
        f"{words.count(n, 'row')} {'was' if n == 1 else 'were'} {done} another of the same {same}."
    )


def _refuse_differences(
    grid: Grid,
    place: int,
    x: np.ndarray,
    first: np.ndarray,
    same: str,
    mend: Callable[[int, str], str],
) -> None:
    grid.refuse(
        place,
        (x != x[first]) & ~(pd.isna(x) & pd.isna(x[first])),
        lambda n: (
            f"differs from {quote(grid.cells(place).text(first[n]))} in row {grid.row(first[n])}, "
            f"which has the same {same}. {mend(n, 'Keep one row, or make them agree.')}"
        ),
    )


def _sum(grid: Grid, name: str, x: np.ndarray, first: np.ndarray, later: np.ndarray) -> None:
    """Sum exactly, so that the order of the rows cannot change the last digit."""
    parts: dict[int, list[float]] = {}
    for head, value in zip(first[later].tolist(), x[later].tolist(), strict=True):
        parts.setdefault(head, [float(x[head])]).append(value)
    partial = 0
    for head, values in parts.items():
        known = [value for value in values if not math.isnan(value)]
        x[head] = math.fsum(known) if known else math.nan
        partial += 0 < len(known) < len(values)
    if partial:
        grid.found.note(
            f"an empty cell was left out of {words.count(partial, 'sum')} of {name}.", "warn"
        )
