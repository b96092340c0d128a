"""The trap's files in their several forms, and what is refused."""

import numpy as np
import pandas as pd
import pytest

from fishlib import InputError, smolts
from fishlib.smolts.trap import inputs
from fishlib.smolts.trap.inputs.seasons import arrange

LOG = pd.DataFrame(
    {
        "week": [1, 2, 3, 4],
        "released": 100,
        "recaptured": [9, 12, 8, 11],
        "unmarked": [5, 80, 60, 7],
    }
)
TAGS = pd.DataFrame(
    {"release_week": [1, 1, 2, 3], "recovery_week": [1, 3, 2, 4], "recaptured": [7, 2, 12, 8]}
)


def records(trap, recaptures=None, ages=None, covariates=(), set_aside=()):
    given = inputs.read_inputs(trap, recaptures, ages, covariates, None, None)
    return arrange(given, covariates, set_aside)


def said(record):
    return " ".join(record.notes)


def test_a_catch_that_includes_the_tags_loses_those_that_came_back_in_its_period():
    log = LOG.rename(columns={"unmarked": "caught"}).eval("caught = caught + 10")
    (record,) = records(log.drop(columns="recaptured"), recaptures=TAGS)
    assert record.season.unmarked.tolist() == [8, 78, 68, 9]
    assert record.season.recaptured.tolist() == [[7, 0, 2], [12, 0, 0], [0, 8, 0], [0, 0, 0]]


@pytest.mark.parametrize("back", [[9, 12, 8, 0], [7, 12, 2, 8], [7, 12, 0, None]])
def test_beside_the_recaptures_a_log_may_count_tags_by_release_or_by_recovery(back):
    (record,) = records(LOG.assign(recaptured=back), recaptures=TAGS)
    assert record.season.recaptured.sum(axis=1).tolist() == [9, 12, 8, 0]


def test_weeks_run_over_new_year_and_one_left_out_was_not_fished():
    (record,) = records(LOG.assign(week=["Week 51", "Week 52", "Week 2", "Week 3"])[::-1])
    assert record.periods.tolist() == [51, 52, 1, 2, 3]
    assert record.season.fished.tolist() == [1, 1, 0, 1, 1]
    assert "leaves out period 1," in said(record)
    assert "from 51 over New Year to 3" in said(record)


def test_a_dated_winter_is_one_season_and_a_tag_falls_in_the_week_that_holds_it():
    weeks = pd.date_range("2023-12-18", periods=4, freq="7D")
    log = pd.DataFrame({"year": weeks.year, "date": weeks.strftime("%d-%b-%Y"), "unmarked": 50})
    left, came = ["2023-12-25", "2024-01-01"], ["2023-12-31", "2024-01-08"]
    tags = pd.DataFrame({"release_date": left, "recovery_date": came, "m2": [9, 5]})
    (record,) = records(log.assign(n1=[0, 90, 70, 0]), tags, set_aside=["2024-01-01"])
    assert (record.label, record.season.start.tolist(), said(record)) == ("2024", [1, 2], "")
    assert record.season.recaptured.tolist() == [[9, 0], [0, 5]]
    assert record.periods.tolist() == weeks.tolist()
    assert record.used.tolist() == [True, False]


def test_a_catch_taken_to_include_many_tags_says_so_and_can_be_told_otherwise():
    log = LOG.rename(columns={"unmarked": "Catch"}).eval("Catch = Catch + 12")
    assert "are 20% of it. If it leaves them out" in said(records(log)[0])
    assert 'give columns "unmarked=Catch"' in said(records(log)[0])
    assert not said(records(log.eval("Catch = Catch * 100"))[0])
    (told,) = arrange(inputs.read_inputs(log, None, None, (), "unmarked=Catch", None), (), ())
    assert (told.season.unmarked.tolist(), said(told)) == (log["Catch"].tolist(), "")


def test_idle_ends_are_cut_and_a_covariate_is_filled_and_standardised():
    log = LOG.assign(unmarked=[None, 80, 60, 7], recaptured=[0, 12, 8, 11], Flow=[1, 10, None, 30])
    (record,) = records(log, covariates=["flow"])
    assert record.periods.tolist() == [2, 3, 4]
    np.testing.assert_allclose(record.season.x[:, :2], [[1, -1], [1, 0], [1, 1]])
    assert "did not fish in period 1" in said(record)
    assert "flow is empty in period 3" in said(record)


def test_use_may_be_a_word_a_letter_or_a_truth_value():
    for use in (["Y", "n", "", "No"], [True, False, True, False], [1, 0, None, 0]):
        assert records(LOG.assign(use=use))[0].used.tolist() == [True, False, True, False]


def test_a_week_to_set_aside_must_name_one_season():
    both = pd.concat([LOG.assign(year=2023), LOG.assign(year=2024)])
    with pytest.raises(InputError, match=r'in 2 seasons\. Say which, as in "2023 2"'):
        records(both, set_aside=["2"])
    with pytest.raises(InputError, match='"9", which has no trial'):
        records(both, set_aside=["9"])
    kept = [record.used.tolist() for record in records(both, set_aside=["2024 week 2"])]
    assert kept == [[True] * 4, [True, False, True, True]]


def test_a_trial_that_is_set_aside_may_have_no_count_and_its_site_may_hold_a_comma():
    log = LOG.assign(recaptured=[9, None, 8, 11], site="Fork, Upper")
    (record,) = records(log, set_aside=["fork upper 2"])
    assert record.season.start.tolist() == [0, 2, 3]


@pytest.mark.parametrize(
    ("changes", "keywords", "message"),
    [
        ({"recaptured": [9, 120, 8, 11]}, {}, 'row 3, column "released".*fewer than the fish'),
        ({"recaptured": [9, None, 8, 11]}, {}, "row 3.*is empty, though fish were released"),
        ({"unmarked": [5, -80, 60, 7]}, {}, 'row 3, column "unmarked"'),
        ({"unmarked": [5, None, 60, 7]}, {}, "row 3.*came back in a period that was not fished"),
        ({"fished": [1, 0, 1, 1]}, {}, "row 3.*whose fished is 0"),
        ({"fished": [7, 7, 5, 7]}, {}, "fished"),
        ({"week": ["1", "2", "2-3", "4"]}, {}, "row 4.*not the number of a week"),
        ({}, {"recaptures": TAGS.assign(recovery_week=[1, 3, 1, 4])}, "row 4.*before the release"),
        ({}, {"recaptures": TAGS.assign(recovery_week=[1, 3, 2, 9])}, "row 5.*outside the seasons"),
        ({"released": [100, 0, 100, 100]}, {"recaptures": TAGS}, "row 4.*has no release"),
        ({"released": 8, "recaptured": 0}, {"recaptures": TAGS}, "row 2.*fewer than the fish"),
        ({}, {"recaptures": TAGS[1:]}, "row 2.*List every tag there"),
        ({"unmarked": [5, 80, None, 7]}, {"recaptures": TAGS}, "row 3.*was not fished"),
        ({"week": [51, 52, 1, 2], "year": [2023, 2023, 2024, 2024]}, {}, "row 3.*its season ends"),
        ({"released": [100, 0, 100, 100]}, {}, "row 3.*of an earlier release, enter them"),
        ({"week": ["1", "2", "Week 2", "4"]}, {}, "in this season twice"),
        ({"year": [2023, 2023, 2024, 2024]}, {"recaptures": TAGS}, 'no column "year"'),
        ({}, {"smolt_age": 1}, 'no column "year", which the broods need'),
        ({}, {"smolt_age": 1, "ages": LOG}, "Both ages and smolt_age"),
        ({}, {"covariates": ["flow"]}, 'no column "flow"'),
        ({}, {"covariates": ["released"]}, "already reads"),
    ],
)
def test_a_slip_is_refused_by_its_place(changes, keywords, message):
    with pytest.raises(InputError, match=message):
        smolts.fit_trap(LOG.assign(**changes), **keywords)
