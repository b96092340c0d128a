"""The errors that are the user's to mend."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple


class Missing(NamedTuple):
    """A column of an input that no header fits, or several do; and the words that say so."""

    input: str
    column: str
    said: str
    tied: bool = False


class Mend(NamedTuple):
    """A change to a parameter that may settle a fault, and the words that tell of the fault.

    For `columns` and `where`, `new` is an entry, to stand in place of any `old` one. For an input
    it is a sheet or a range, as it follows the #.
    """

    parameter: str
    new: str
    said: str
    old: str = ""


class InputError(ValueError):
    """A mistake in a file or a parameter. The message says where it is and how to mend it.

    Attributes
    ----------
    missing
        The columns that the reader did not find.
    unused
        The input, if one was named, and the column of each entry of `columns` that none took.
    refused
        The input and the column of each bad cell. A repeated row counts against its key.
    mends
        The other spellings, sheets and ranges that the reader offers.
    """

    def __init__(
        self,
        *args: object,
        missing: Iterable[Missing] = (),
        unused: Iterable[tuple[str, str]] = (),
        refused: Iterable[tuple[str, str]] = (),
        mends: Iterable[Mend] = (),
    ) -> None:
        super().__init__(*args)
        self.missing, self.unused = list(missing), list(unused)
        self.refused, self.mends = set(refused), list(mends)

    def lacks(self, name: str) -> set[str]:
        """The columns for which the input of this name has no header."""
        return {one.column for one in self.missing if one.input == name and not one.tied}


class NoSuchName(InputError, KeyError):
    """A table, a figure or a label that a result does not have."""

    def __str__(self) -> str:
        return str(self.args[0])


class NothingToDraw(InputError):
    """A figure that would be blank, as when a check has left no estimate."""

    def __init__(self, message: str = "There is nothing to draw. The checks say why.") -> None:
        super().__init__(message)


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known spelling that a word is most likely a slip for, if any is near."""
    folded = {name.casefold(): name for name in known}
    return next((folded[near] for near in get_close_matches(word.casefold(), folded, n=1)), None)


def suggest(word: str, known: Iterable[str], *, most: int = 12) -> str:
    """A sentence that offers the nearest known spelling, or else lists the known ones."""
    names = [str(name) for name in known]
    if (near := nearest(word, names)) is not None:
        return f'Did you mean "{near}"?'
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return f"Choose from {', '.join(names[:most])}{more}."
