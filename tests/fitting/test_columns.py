"""Columns that complete another, and columns that are not read though they seem to matter."""

from datetime import date, time

import openpyxl
import pytest

from simrel import ModelError, fit

OUTAGES = ["P,2024-01-01,22:00,2024-01-02,01:00", "P,2024-01-03,11:00 PM,2024-01-04,04:00"]


@pytest.fixture
def fitted(tmp_path):
    def fitted(*lines, **options):
        (tmp_path / "data.csv").write_text("\n".join(lines))
        return fit(tmp_path / "data.csv", law="exponential", **options)

    return fitted


@pytest.mark.parametrize(
    ("lines", "mean"),
    [
        (["time,unit,status", "100,days,F", "1,years,F", "35,d,S"], 250),
        (["time,,status", "100,days,F", "1,years,F", "35,d,S"], 250),
        (["tag,time,status,Unit", "A,48,F,hours", "B,4,F,days"], 3),
        (["time,unit", "2,C", "4,D"], 3),
        (["time,status,No. of units", "100,F,2", "400,S,20"], 4100),
        (["No.,time", "1,2", "2,3", "3,4"], 3),
    ],
)
def test_units_and_counts_are_read_from_their_columns(fitted, lines, mean):
    lives = fitted(*lines, time_unit="days")
    assert lives.law.mean == pytest.approx(mean) and "not read" not in " ".join(lives.notes)


@pytest.mark.parametrize("headings", ["failed date,failed time,back date,back time", "failed at,time,back at,time"])
def test_dates_are_joined_with_their_times_of_day(fitted, headings):
    log = fitted(f"tag,{headings}", *OUTAGES)
    assert (log.law.mean, log.repairs.law.mean) == pytest.approx((46, 4))


def test_so_are_those_of_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["tag", "Date failed", "Time failed", "Date back", "Time back"])
    book.active.append(["P", date(2024, 1, 1), time(22), date(2024, 1, 2), "01:00"])
    book.active.append(["P", "2024-01-03", time(23), date(2024, 1, 4), time(4)])
    book.save(tmp_path / "log.xlsx")
    log = fit(tmp_path / "log.xlsx", law="exponential")
    assert (log.law.mean, log.repairs.law.mean) == pytest.approx((46, 4))


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        (["time,Dim", "1,days", "2,years"], "column B (Dim): holds units"),
        (["time,repair,unit", "1,5,days", "2,6,days"], "column C (unit): holds units"),
        (["time,Anzahl", "1,1", "2,1", "3,20"], "head it 'count'"),
        (["time,Units at risk", "1,4", "2,9"], "head it 'count'"),
        (["time", "1 year", "30"], "30 has no unit, while others have"),
        (["tag,failed at,x,back at,repair time", *OUTAGES], "each date stands for its midnight"),
    ],
)
def test_what_seems_to_matter_but_is_not_read_gets_a_warning(fitted, lines, warning):
    assert [note for note in fitted(*lines, time_unit="hours").notes if note.startswith("Warning") and warning in note]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["time,unit", "1,days", "2,cycles"], "row 3, column B.*not a unit of time"),
        (["time,unit", "1,days", "2,"], "row 3, column A.*has no unit"),
        (["time,time", "1,2"], "column A is the time too"),
        (["tag,failed at,failed time,back at,back time", "P,2024-01-01,2200,2024-01-02,0100"], "not a time of day"),
    ],
)
def test_a_bad_companion_is_refused(fitted, lines, message):
    with pytest.raises(ModelError, match=message):
        fitted(*lines)
