"""Labels: their order, their spelling in another table, and picking or pooling by them."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.errors import InputError, NoSuchName, NothingToDraw, suggest


def _key(label: str) -> tuple[str, str]:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), label.casefold()), label


def in_order(labels: Iterable[str]) -> list[str]:
    """Labels sorted as a person would, with week 2 before week 10."""
    return sorted(labels, key=_key)


def sort_rows(table: pd.DataFrame, by: str | Sequence[str]) -> pd.DataFrame:
    """A table sorted by some columns, with labels in a person's order. Ties keep their order."""

    def rank(column: pd.Series) -> np.ndarray:
        is_text = column.dtype.kind == "O" and not isinstance(column.dtype, pd.CategoricalDtype)
        codes, values = pd.factorize(column.values, sort=not is_text)
        order = sorted(range(len(values)), key=lambda n: _key(str(values[n])) if is_text else n)
        return np.append(np.argsort(order), len(order))[codes]  # what is missing has the code -1

    ranks = [rank(table[name]) for name in ([by] if isinstance(by, str) else by)]
    return table.take(np.lexsort([np.arange(len(table)), *ranks[::-1]])).reset_index(drop=True)


def spelling(label: str, known: Iterable[str]) -> str | None:
    """A label as `known` spells it, whatever its case. None if it is not among them."""
    return next((name for name in known if name.casefold() == label.strip().casefold()), None)


def respelt(labels: pd.Series, known: Iterable[str]) -> pd.Series:
    """Labels as `known` spells them, whatever their case. The others stay as they are."""
    spelt = {name.casefold(): name for name in known}
    found = {label: spelt.get(label.casefold(), label) for label in labels.unique()}
    return labels.map(found).astype("str")


def choose(table: pd.DataFrame, column: str, value: Any = None) -> Any:
    """One value of a column, as the table spells it: by default the first label or last year."""
    known = table[column].dropna().unique().tolist()
    if not known:
        raise NothingToDraw
    if value is None:
        return known[0] if isinstance(known[0], str) else max(known)
    if value in known:
        return value
    texts = {str(label): label for label in known}
    if (text := spelling(str(value), texts)) is None:
        raise NoSuchName(f'There is no {column} "{value}". {suggest(str(value), texts)}')
    return texts[text]


def select(table: pd.DataFrame, **selection: Any) -> pd.DataFrame:
    """The rows with these values, as in `stream="Alder", year=[2019, 2020]`. None keeps all."""
    rows = table
    for column, value in selection.items():
        if column not in table:
            raise NoSuchName(f'There is no column "{column}". {suggest(column, table.columns)}')
        if value is not None and len(table):
            values = value if pd.api.types.is_list_like(value) else [value]
            rows = rows[rows[column].isin([choose(table, column, one) for one in values])]
    return rows


def pools(
    name: str, given: str | Sequence[str], labels: Sequence[str], noun: str
) -> list[list[int]]:
    """The positions in each pool of the parameter `name`, which is written as "1+2, 5+6".

    The longest label is tried first, since one may hold a + or a comma.
    """
    text = given if isinstance(given, str) else ", ".join(map(str, given))
    longest = sorted(enumerate(labels), key=lambda pair: -len(pair[1]))
    known = "|".join(f"(?P<s{i}>{re.escape(label)})" for i, label in longest)
    member = re.compile(rf"(?:{known})\s*(?=[+,]|$)", re.IGNORECASE)
    groups: list[list[int]] = []
    rest, joined = text.strip(", "), False
    while rest:
        if not (found := member.match(rest)):
            word = re.split(r"[+,]", rest)[0].strip()
            raise InputError(
                f'{name} names "{word}", which is not a {noun}. {suggest(word, labels)} '
                "Join names with + and separate pools with commas: 1+2, 5+6."
            )
        i = int(str(found.lastgroup)[1:])
        if any(i in group for group in groups):
            raise InputError(f'{name} names "{labels[i]}" twice. Put it in one pool only.')
        groups = [*groups[:-1], [*groups[-1], i]] if joined else [*groups, [i]]
        rest = rest[found.end() :]
        rest, joined = rest[1:].lstrip(", "), rest.startswith("+")
    if 1 < len(groups) < len(labels) and all(len(group) == 1 for group in groups):
        alone = [labels[i] for (i,) in groups]
        raise InputError(
            f"{name} lists {words.listing(alone)} apart, which pools nothing. "
            f"Join them with +: {'+'.join(alone)}."
        )
    return groups
