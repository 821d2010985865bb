import numpy as np
import pytest
from hypothesis import given, strategies as st

from altimetry import UsageError
from altimetry.base.times import Period, days_since_1900
from altimetry.files.cf_times import decode_times


@pytest.mark.parametrize(
    ("instant", "published"), [("1990-01-01T12:00", 32872.5), ("1992-04-14T23:48:45", 33706.9921875)]
)
def test_time_matches_the_published_examples(instant, published):
    assert days_since_1900(np.array([instant], "M8[us]"))[0] == published


@given(st.integers(0, 60 * 365 * 86_400_000_000))
def test_the_daily_files_time_keeps_every_microsecond(offset):
    time = np.array(["1990-01-01"], "M8[us]") + np.timedelta64(offset, "us")
    assert decode_times(days_since_1900(time), "days since 1900-01-01") == time


@pytest.mark.parametrize(
    ("count", "units", "expected"),
    [
        (64391362.022792, "seconds since 2000-01-01 00:00:00.0", "2002-01-15T06:29:22.022792"),
        (1.5, "days since 1900-1-1 0:0:0", "1900-01-02T12:00"),
        (1, "days since 1985-01-01 00:00:00 UTC", "1985-01-02"),
        (1, "Hours since 1950-01-01T00:00:00Z", "1950-01-01T01:00"),
        (0, "minutes since 2000-01-01 02:00 +02:00", "2000-01-01"),
    ],
)
def test_cf_units(count, units, expected):
    assert decode_times([count], units)[0] == np.datetime64(expected)


def test_absurd_counts_are_missing():
    assert np.isnat(decode_times([np.nan, np.inf, 9.97e36], "seconds since 2000-01-01")).all()


def test_an_end_date_includes_its_day():
    time = np.array(
        ["2011-02-12T23:59:59.999999", "2011-02-13", "2011-02-15T23:59:59.999999", "2011-02-16", "NaT"], "M8[us]"
    )
    assert Period.of("2011-02-13", "2011-02-15").contains(time).tolist() == [False, True, True, False, False]


@pytest.mark.parametrize(
    ("start", "end"), [("01/02/2011", None), ("2011-02-30", None), ("", None), ("2011-02-13", "2011-02-12")]
)
def test_bad_periods_are_refused(start, end):
    with pytest.raises(UsageError):
        Period.of(start, end)
