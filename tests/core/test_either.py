"""An input in either of two forms, told apart by what the reader's refusal carries."""

import pandas as pd
import pytest

from fishlib.core.columns import YEAR, fish
from fishlib.core.either import read_either
from fishlib.core.errors import InputError
from fishlib.core.reader import read_all
from fishlib.core.schema import Schema

USUAL = Schema("trap", "Unmarked fish.", (YEAR, fish("unmarked", "Unmarked.", "untagged", "wild")))
OTHER = Schema("trap", "All fish.", (YEAR, fish("caught", "All.")))


def read(columns=None, **cells):
    table = pd.DataFrame({"year": [2020]} | cells)
    tables = read_either(lambda form: read_all({form: table}, columns=columns), USUAL, OTHER)
    return tables["trap"].data.iloc[0].to_dict()


def test_the_form_is_the_one_that_the_file_has_or_the_user_names():
    assert read(unmarked=5, caught=7)["unmarked"] == 5
    assert read(caught=7)["caught"] == 7
    assert read("trap.caught=n", n=9)["caught"] == 9


def test_a_file_of_neither_form_is_refused_as_the_usual_one():
    with pytest.raises(InputError) as refusal:
        read(n=9)
    assert refusal.value.lacks("trap") == {"unmarked"}


def test_two_headers_for_one_column_are_no_reason_to_read_the_other_form():
    with pytest.raises(InputError, match="could each be") as refusal:
        read(untagged=5, wild=4, caught=7)
    assert [(one.column, one.tied) for one in refusal.value.missing] == [("unmarked", True)]
