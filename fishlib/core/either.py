"""An input that people keep in either of two forms."""

from collections.abc import Callable

from fishlib.core.errors import InputError
from fishlib.core.schema import Schema
from fishlib.core.table import Table


def read_either(
    read: Callable[[Schema], dict[str, Table]], usual: Schema, other: Schema
) -> dict[str, Table]:
    """A method's inputs, with one of them in its usual form or else the other.

    The other is read only if the file lacks a usual column, or `columns` names one of the other's.
    """
    ours = {column.name for column in usual.columns if column not in other.columns}
    theirs = {column.name: column for column in other.columns if column not in usual.columns}
    try:
        return read(usual)
    except InputError as error:
        asked = any(aim in ("", other.name) and name in theirs for aim, name in error.unused)
        if not asked and not error.lacks(usual.name) & ours:
            raise
        refusal = error
    try:
        return read(other)
    except InputError as error:
        needed = {name for name, column in theirs.items() if column.required}
        raise (refusal if error.lacks(other.name) >= needed and not asked else error) from None
