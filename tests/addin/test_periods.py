import random
from datetime import date, datetime, timedelta

import pytest

from addin.times.periods import period_keys
from tvp_engine.errors import InputError


@pytest.mark.parametrize(
    ("start", "spellings"),
    [
        (date(1990, 4, 1), "1990Q2|1990-Q2|1990 q2|Q2 1990|2Q1990|2Q90|90Q2|Q2-90|"
         "1990:II|1990T2|1990年第2四半期"),
        (date(1990, 2, 1), "1990/02|1990-02|1990M02|1990m2|Feb 1990|1990 FEB|Feb-90|"
         "02/1990|févr. 1990|１９９０年２月"),
        (date(1990, 1, 31), "1990-01-31|31.01.1990|31/01/1990|1/31/1990|"
         "31-Jan-90|January 31st, 1990|1990年1月31日"),
        (date(1990, 1, 31), "1990/1/31|1990-01-31 00:00:00|1990-01-31T00:00:00Z|"
         "1/31/1990 12:00 AM|Wed, 31 Jan 1990"),
        (date(1990, 7, 1), "1990H2|1990-S2"),
        (date(1990, 1, 1), "1990/91|1990-1991|FY1990|1990年度"),
        (date.fromisocalendar(2020, 53, 1), "2020-W53|2020W53"),
    ],
)  # fmt: skip
def test_each_spelling_gives_the_first_day_of_its_period(start, spellings):
    for spelling in spellings.split("|"):
        assert period_keys([spelling]) == [start.toordinal()], spelling


@pytest.mark.parametrize(
    "labels",
    [
        [1989, 1990.0, "1991"],
        ["9", "10", "11"],
        ["1990.1", "1990.9", "1990.10", "1990.11"],
        ["1871.09", "1871.1", "1871.11"],
        ["1999/00", "2000/01", "2001/02"],
        ["1990:3", "1990:4", "1991:1", "1991:2"],
        ["Dec-25", "Dec-49", "Dec-75", "Dec-99", "Jan-00", "Jan-10"],
        ["01/11/1990", "01/12/1990", "01/01/1991"],
        ["11/02/1990", "12/02/1990", "01/03/1990"],
        [date(1990, 1, 13), datetime(1990, 1, 13, 9), "1990-01-13 1:30 pm", "14.01.1990"],
    ],
)
def test_keys_rise_with_time_and_fall_newest_first(labels):
    keys = period_keys(labels)
    assert keys == sorted(set(keys))
    assert period_keys(labels[::-1]) == keys[::-1]


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%d %b %Y", "%B %d, %Y"])
def test_shuffled_and_repeated_dates_keep_their_day(form):
    rng = random.Random(1)
    days = [date(1955, 1, 1) + timedelta(rng.randrange(25000)) for _ in range(300)] * 2
    assert period_keys([day.strftime(form) for day in days]) == [day.toordinal() for day in days]


@pytest.mark.parametrize(
    "labels",
    [
        ["Ohio", "Iowa"],
        ["1990Q1", None],
        ["1990Q5"],
        ["1990-02-30"],
        ["nan"],
        ["1990-13"],
        ["Jan", "Feb"],
        ["t1"],
    ],
)
def test_other_labels_are_not_times(labels):
    assert period_keys(labels) is None


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        ([1990.0, "1990 Q1"], r'mix years .* and quarters \("1990 Q1"\)'),
        (["01/02/1990", "03/01/1990", "02/03/1990"], "day first or month first"),
        ([date(1990, 11, 1), date(1990, 12, 1), "13/01/1990"], "swapped day and month"),
        ([f"Jan-{year:02}" for year in range(100)], "span a century"),
    ],
)
def test_an_unknown_order_is_refused(labels, cause):
    with pytest.raises(InputError, match=cause):
        period_keys(labels)
