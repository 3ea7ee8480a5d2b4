"""What a comparison says of itself, below its table and on its page."""

import math
import re
from html import unescape

import pandas as pd
import pytest

import simrel
import validation
from simrel import Exponential, Weibull
from simrel.estimation.intervals import FEW, UNSETTLED
from simrel.processes import Custom
from simrel.results.result import Result
from tests.engines.test_own_processes import one_unit
from tests.helpers import single
from validation.comparing.account import Account
from validation.reports.tables import screen_needed

UNIT = single(Exponential(rate=1), Exponential(rate=3))
EXACT, ENGINE, NOTHING = {"exact": 0.5}, {"reference": 0.5, "reference_low": 0.49, "reference_high": 0.51}, {}


def account(*lines, verdict="agree", method="simpy", same_model=True):
    usual = {"measure": "availability", "time": math.nan, "value": 0.75, "low": 0.74, "high": 0.76, "exact": math.nan}
    table = pd.DataFrame([usual | {"verdict": "agree", "reason": ""} | line for line in lines])
    details = {"verdict": verdict, "exact_method": "a formula"}
    return Account(Result(table=table, model=UNIT, method=method, seconds=0, details=details), same_model)


@pytest.mark.parametrize(
    ("found", "heading", "words"),
    [
        (account(EXACT), "Simulation against the exact solution", "of the same model, found by a formula"),
        (account(EXACT, same_model=False), "Simulation against the exact solution of another model", "a second model"),
        (account(ENGINE), "One simulation engine against the other", "against a second simulation"),
        (account(NOTHING), "A simulation, unchecked", "tested against nothing"),
        (
            account(EXACT, ENGINE, ENGINE, method="simpy and compiled"),
            "Simulation against the exact solution, and one engine against the other",
            "2 of the 3 estimates were tested against the other engine's estimate",
        ),
    ],
)
def test_it_says_what_was_compared_with_what(found, heading, words):
    assert found.heading() == heading and words in " ".join(found.compared())


def test_it_names_the_rows_that_disagree_and_those_in_doubt_with_their_own_reasons():
    doubts = [EXACT | {"time": time, "verdict": "inconclusive", "reason": FEW} for time in range(1, 6)]
    doubts.append(EXACT | {"measure": "rocof", "verdict": "inconclusive", "reason": UNSETTLED})
    found = account(EXACT, ENGINE | {"measure": "mttf", "verdict": "disagree"}, *doubts, verdict="disagree")
    assert found.outcome() == ["Of the 8 estimates, 1 agrees, 1 disagrees and 6 are inconclusive."]
    (disagreement,) = found.disagreements()
    assert re.fullmatch(
        r"mttf: the simulation gives 0\.750* \(.*\), but the other engine gives 0\.50* .*", disagreement
    )
    assert found.doubts() == [
        "Inconclusive, because too few failures were seen: availability at 1, availability at 2, availability at 3 "
        "and 2 more.",
        "Inconclusive, because the simulation reached no steady state: rocof.",
    ]


def test_it_says_why_some_agreement_is_not_enough():
    lines = EXACT | {"measure": "mean_failed"}, EXACT | {"verdict": "inconclusive", "reason": FEW}
    assert "No estimate about failures" in account(*lines, verdict="inconclusive").outcome()[1]


def page_of(model, folder, **options):
    asked = {"measures": ["availability"], "times": [1, 2], "long_run": False, "replications": 400, "seed": 1}
    validation.compare(model, **asked | options).report(folder / "page.html")
    return unescape((folder / "page.html").read_text(encoding="utf-8"))


def test_the_page_opens_with_the_outcome_and_marks_how_two_models_differ(tmp_path):
    page = page_of(UNIT, tmp_path, against=single(Exponential(rate=1), Exponential(rate=0.3)))
    opening, _, rest = page.partition("</header>")
    assert "Both estimates disagree." in opening and "availability at 2: the simulation gives 0.7" in opening
    assert [("0.3333" in line, "3.333" in line) for line in re.findall("<mark>(.*)</mark>", rest)] == [
        (True, False),
        (False, True),
    ]
    assert "twin" not in page and len(re.findall(r"<details[^>]*><summary>[^<]*</summary><pre>", rest)) == 2


@pytest.mark.long
def test_the_page_of_a_program_says_that_it_cannot_show_it(tmp_path):
    page = page_of(Custom(one_unit), tmp_path, against=UNIT)
    assert "A user's program was simulated" in page and "which this page cannot show" in page and "<mark>" not in page


@pytest.mark.long
def test_with_nothing_exact_the_page_claims_nothing_exact_and_explains_the_twin(tmp_path):
    model = single(Weibull(shape=2, mean=1), Exponential(rate=3), restoration={"kijima": 2, "factor": 0.5})
    page = page_of(model, tmp_path)
    assert "<h2>One simulation engine against the other</h2>" in page and "black line is exact" not in page
    assert page.count("The exponential twin is a different model") == 1


@pytest.mark.long
def test_a_twin_with_no_solution_says_why():
    notes = validation.compare(
        simrel.load("pump_station"), measures=["reliability"], times=[9], replications=9, seed=1
    ).notes
    assert any("exponential twin" in note and "preventive happens at a fixed age" in note for note in notes)


def test_a_table_is_stacked_on_a_phone_only_if_it_would_not_fit():
    narrow = [("check", "verdict"), ("a sentence that can be wrapped, however long it may be", "agree")]
    wide = [("measure", "95% interval", "verdict"), ("availability", "0.9999123 to 0.9999456", "inconclusive")]
    assert 16 * screen_needed(narrow) < 390 < 16 * screen_needed(wide)
