"""Lives and repairs from a log, and its dates."""

import json
import math
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import optimize

from evidence.fits import drawn_log, held
from simrel import CannotAnswer, Exponential, ModelError, Weibull, fit
from tests.helpers import SURE

#: In hours. A lives for 290 and 180, and is then down for 20 or more. B lives for 195, and then for 200 or more.
ROWS = [("A", 600, None), ("B", 200, 205), ("A", 100, 110), ("B", 400, 420), ("A", 400, 420), ("C", 610, 620)]
ZERO = datetime(2024, 3, 1, 0, 30)


def log(rows):
    return dict(zip(("tag", "failed at", "back at"), zip(*rows, strict=True), strict=True))


def dated(form=None):
    def moment(hours):
        date = None if hours is None else ZERO + timedelta(hours=hours)
        return date.strftime(form) if date and form else date

    return [(tag, moment(failed), moment(back)) for tag, failed, back in ROWS]


def totals(data, **options):
    """For the lives and the repairs: how many ended, how many went on, and their total time."""
    fitted = fit(data, law="exponential", **options)
    return [(part.ended, part.running, round(part.law.mean * part.ended, 6)) for part in (fitted, fitted.repairs)]


WHOLE = [(3, 1, 865), (5, 1, 85)]


@pytest.mark.parametrize(
    ("options", "wanted"),
    [
        ({}, WHOLE),
        ({"end": 700}, [(3, 2, 1025), (5, 1, 165)]),
        ({"end": 410}, [(2, 0, 485), (2, 2, 35)]),
        ({"start": 150}, [(2, 1, 575), (4, 1, 75)]),
        ({"new_at": 0}, [(6, 1, 1775), (5, 1, 85)]),
        ({"tags": "b"}, [(1, 1, 395), (2, 0, 25)]),
        ({"tags": ["A*", "C"]}, [(2, 0, 470), (3, 1, 60)]),
    ],
)
def test_a_log_gives_the_lives_and_repairs_worked_out_by_hand(options, wanted):
    assert totals(log(ROWS), **options) == wanted


def test_an_item_that_never_failed_counts_only_from_when_it_was_new():
    data = log([*ROWS, ("D", None, None)])
    assert (totals(data), totals(data, new_at=0)[0]) == (WHOLE, (6, 2, 1775 + 620))


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M",
        "%Y-%m-%dT%H:%M:%S.000+05:30",
        "%Y%m%d%H%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%y %I:%M %p",
        "%d.%m.%y %H.%M",
        "%d-%m-%y %H:%M",
        "%d-%b-%y %H:%M",
        "%A, %B %d, %Y %I:%M:%S %p",
        "%a %b %d %H:%M:%S %Y",
        "%d. März %Y, %H:%M Uhr",
    ],
)
def test_dates_are_read_as_people_write_them(form):
    assert totals(log(dated(form)), end=(ZERO + timedelta(hours=620)).isoformat()) == WHOLE


def test_dates_are_read_from_a_dataframe_and_turned_into_any_unit():
    frame = pd.DataFrame(log(dated()))
    assert totals(frame) == totals({name: column.to_numpy() for name, column in frame.items()}) == WHOLE
    assert totals(frame, time_unit="min") == [(3, 1, 865 * 60), (5, 1, 85 * 60)]


def test_offsets_are_heeded():
    rows = [
        ("A", "2024-03-31T01:00+01:00", "2024-03-31T04:00+02:00"),
        ("A", "2024-03-31T07:00Z", "2024-03-31T04:00-04"),
    ]
    assert totals(log(rows)) == [(1, 0, 5), (2, 0, 3)]


def save(path, rows):
    book = openpyxl.Workbook()
    for row in [["Outages"], [], ["Tag", "Failed At", "Back at"], *rows]:
        book.active.append(row)
    book.save(path)
    return path


def test_a_workbook_is_read_unless_its_dates_were_half_converted(tmp_path):
    assert totals(save(tmp_path / "log.xlsx", dated())) == WHOLE
    rows = [("A", datetime(2024, 1, 3), "14/03/2024"), ("A", "20/03/2024", datetime(2024, 5, 4))]
    with pytest.raises(ModelError, match=r"row 4, column B.*day and month swapped"):
        fit(save(tmp_path / "log.xlsx", rows))


def test_a_day_and_month_that_could_be_swapped_are_never_guessed(cli, tmp_path):
    text = "tag,failed at,back at\nA,01/02/2023,02/02/2023\nA,03/04/2023,05/04/2023\n"
    (tmp_path / "log.csv").write_text(text)
    status, output, errors = cli("fit", "log.csv")
    assert (status, output) == (2, "") and "row 2, column B" in errors and "1 February 2023 or 2 January 2023" in errors
    for order, life, repair in (("day-first", 60, 1.5), ("month-first", 30, 46)):
        status, output, errors = cli(
            "fit", "log.csv", "--dates", order, "--time-unit", "days", "--law", "exponential", "--json"
        )
        document = json.loads(output)
        means = [part["fits"][0]["law"]["mean"] for part in (document, document["repairs"])]
        assert status == 0 and means == pytest.approx([life, repair]) and "too few" in errors
    (tmp_path / "log.csv").write_text(text.replace("failed at", "failed at (dd/mm/yyyy)"))
    assert totals(tmp_path / "log.csv", time_unit="days") == [(1, 0, 60), (2, 0, 3)]


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        ([("A", 10, 5)], {}, "row 1, column C.*before the failure"),
        ([("A", 20, 40), ("a", 10, 30)], {}, "row 1, column B.*overlaps row 2"),
        ([("A", 10, 30), ("A", 10, 30)], {}, "row 2.*repeats row 1"),
        ([("A", 10, None), ("A", 20, 30)], {}, "row 1, column C.*fails again in row 2"),
        ([("A", 10, 20), ("", 30, 40)], {}, "row 2, column A"),
        ([("A", 10, 20), ("A", None, 40)], {}, "row 2, column B"),
        ([("A", 10, 20), ("A", None, None)], {}, "row 2, column B"),
        ([("A", "13/01/2024", "01/14/2024")], {}, "row 1.*one order"),
        ([("A", "2024-02-28", "2024-02-30")], {}, "row 1, column C.*no date"),
        ([("A", "2024-02-28", "2024-02-28 25:00")], {}, "row 1, column C.*cannot be read as a date"),
        ([("A", "2024-02-28", 45400)], {}, "row 1, column C.*cannot be read as a date"),
        ([("A", "2024-02-28 10:00Z", "2024-02-29 10:00")], {}, "row 1, column C.*time zone"),
        ([("A", "24/01/05", "24/01/16")], {}, "year-first"),
        (dated(), {"end": "05/06/2024"}, "--end.*ambiguous"),
        (ROWS, {"end": "2024-05-06"}, "--end.*numbers"),
        (ROWS, {"new_at": 150}, "--new-at.*after a failure"),
        (ROWS, {"tags": "Z"}, "unknown tag 'Z'"),
    ],
)
def test_a_bad_log_is_refused_with_the_place(rows, options, words):
    with pytest.raises(ModelError, match=words):
        fit(log(rows), **options)


def test_a_log_with_no_whole_life_still_gives_its_repairs():
    fitted = fit(log([("A", 10, 12), ("B", 20, 26)]), law="exponential")
    assert (fitted.fits, fitted.repairs.law.mean) == ((), pytest.approx(4))
    with pytest.raises(CannotAnswer, match="no failures"):
        _ = fitted.law


def test_a_repair_within_the_day_lasted_less_than_half_of_one():
    days = [(1, 1), (5, 5), (9, 9), (13, 15)]
    rows = [("A", f"2024-01-{failed:02}", f"2024-01-{back:02}") for failed, back in days]
    repairs = fit(log(rows), law="exponential").repairs
    rate = optimize.brentq(lambda rate: 3 * 12 / math.expm1(12 * rate) + 1 / rate - 48, 1e-3, 1)
    assert repairs.law.mean == pytest.approx(1 / rate) and "too coarse" in repr(repairs)


@pytest.mark.long
def test_old_items_watched_briefly_give_their_law():
    life = Weibull(shape=2, scale=100)
    data = drawn_log(life, Exponential(mean=2), 400, 150, np.random.default_rng(1), running_for=500)
    fitted = fit(data, law="weibull", confidence=SURE)
    assert all(held(life, fitted.fits[0]).values()) and "Warning" not in " ".join(fitted.notes)
    frame = pd.DataFrame(data).astype({"back at": float})
    between_failures = (frame["failed at"] - frame.groupby("tag")["back at"].shift()).dropna()
    for biased in (
        fit(between_failures, law="weibull", confidence=SURE),
        fit(data, law="weibull", confidence=SURE, new_at=0),
    ):
        assert not held(life, biased.fits[0])["mean"]


def history(tag, lives):
    ends = np.cumsum(np.add(lives, 3))
    return [(tag, end - 3, end) for end in ends]


EVEN = [90, 110, 70, 130, 100, 60, 140, 80, 120, 95, 105, 75, 125]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (history("A", EVEN) + history("B", EVEN[::-1]), ""),
        (history("A", EVEN) + history("B", np.tile(EVEN, 3) / 3), "lives of B are the shortest"),
        (history("A", sorted(EVEN, reverse=True)), "lives grow shorter"),
        (history("P-1", EVEN) + history("P1", EVEN), "spell them alike"),
        ([*history("A", EVEN), ("B", 9000, 9003)], "long after the rest"),
        ([*history("A", EVEN), ("B", 5, None)], "open repair of B"),
        ([(tag, 45000 + failed, 45000 + back) for tag, failed, back in history("A", EVEN)], "Excel's numbers"),
    ],
)
def test_a_doubtful_log_gets_a_warning(rows, words):
    fitted = fit(log(rows), law="weibull")
    assert words in repr(fitted) if words else "Warning" not in " ".join(fitted.notes)


@pytest.mark.long
def test_the_command_draws_both_and_leaves_its_data_alone(cli, tmp_path):
    pd.DataFrame(log(dated())).to_csv(tmp_path / "log.svg", index=False)
    before = (tmp_path / "log.svg").read_bytes()
    assert cli("fit", "log.svg", "--plot", "log.svg")[0] == 2 and (tmp_path / "log.svg").read_bytes() == before
    status, output, _ = cli("fit", "log.svg", "--law", "exponential", "--tag", "B", "--plot", "both.svg")
    assert status == 0 and 'life = { law = "exponential", mean = 395.0 }' in output
    assert 'repair = { law = "exponential", mean = 12.5 }' in output
    assert all(label in (tmp_path / "both.svg").read_text() for label in ("life (hours)", "repair (hours)"))
