"""Any printed table against a model: the digits, the two verdicts, variants, and the command."""

import json
import math
from decimal import Decimal

import pandas as pd
import pytest
from scipy import stats

import simrel
import validation
from simrel import Exponential, Group, ModelError, System
from simrel.estimation.intervals import Estimate
from simrel.measures import Row
from simrel.running.settings import Settings
from tests.helpers import CASES, case
from tests.validation.test_papers import PUBLISHED, Page
from validation.printed.digits import CUT_OFF, LAST_DIGITS, read_tolerance, window_of
from validation.printed.entries import Entry
from validation.printed.trials import Sample, Trial, _judged, run_trial

#: Its availability is mu / (lam + mu), its MTTF 1 / lam, and its reliability exp(-lam t).
UNIT = System(
    up="unit",
    parameters={"lam": 1, "mu": 2},
    groups={"unit": Group(life=Exponential(rate="lam"), repair=Exponential(rate="mu"))},
)
QUICK = {"engine": "compiled", "max_events": 1e5, "progress": False}


def table(*lines, columns=("measure", "time", "printed")):
    return pd.DataFrame(lines, columns=list(columns))


@pytest.mark.parametrize(
    ("measure", "printed", "value", "tolerance", "status"),
    [
        ("rocof", "0.9877", 0.98768, None, "agrees"),
        ("rocof", "0.9876", 0.98768, None, "differs"),
        ("rocof", "0.5", 0.54, None, "agrees"),
        ("rocof", "0.50", 0.54, None, "differs"),
        ("rocof", "1.20e-9", 1.21e-9, None, "differs"),
        ("rocof", "0.000000002", 1e-9, None, "differs"),
        ("rocof", "0", 0.4, None, "agrees"),
        ("rocof", "0.1234567", 0.1234568, None, "differs"),
        ("rocof", "0.12345670", 0.12345678, None, "agrees"),
        ("rocof", "0.12345660", 0.12345678, None, "differs"),
        ("rocof", "0.12345670", 0.12345678, 0, "differs"),
        ("availability", "0.9999999912", 0.999999995, None, "differs"),
        ("availability", "0.99999999", 0.999999982, None, "agrees"),
        ("mttf", "101", 100, "1%", "agrees"),
        ("mttf", "103", 100, "1%", "differs"),
        ("mttf", "103", 100, 3, "agrees"),
        ("mttf", "inf", math.inf, None, "agrees"),
        ("mttf", "inf", 1e300, None, "differs"),
        ("mttf", "1e300", math.inf, None, "differs"),
    ],
)
def test_a_number_is_judged_to_its_digits(measure, printed, value, tolerance, status):
    window = window_of(Entry("", {}, measure, None, Decimal(printed)), read_tolerance(tolerance))
    assert window.status(Estimate(value, value, value), is_exact=True) == status


def test_an_estimate_decides_only_if_its_whole_interval_does():
    window = window_of(Entry("", {}, "rocof", None, Decimal("0.25")))
    found = [(0.246, 0.254), (0.244, 0.254), (0.254, 0.3), (0.256, 0.3), (math.nan, math.nan)]
    statuses = [window.status(Estimate(low, low, high)) for low, high in found]
    assert statuses == ["agrees", "inconclusive", "inconclusive", "differs", "inconclusive"]


def test_the_command_keeps_the_order_and_gives_two_verdicts(cli, tmp_path):
    UNIT.save(tmp_path / "unit.toml")
    lines = [
        "availability,,3,0.400",
        "mttf,,,1.0",
        "availability,,,0.6666",
        "reliability,1,,0.36787945",
        "mttf,,4,0.52",
    ]
    (tmp_path / "t.csv").write_text("\n".join(["measure,time,lam,printed", *lines]))
    status, output, _ = cli("validate", "unit.toml", "--printed", "t.csv", "--json", "--max-events", 1e4)
    found = json.loads(output)
    rows = pd.DataFrame(found["results"])
    assert (status, found["verdict"], found["reproduced"]) == (1, "agree", "partly reproduced")
    assert list(rows["printed"]) == ["0.400", "1.0", "0.6666", "0.36787945", "0.52"]
    assert list(rows["value"]) == pytest.approx([0.4, 1, 2 / 3, math.exp(-1), 0.25], rel=1e-9)
    assert list(rows["status"]) == ["agrees", "agrees", "differs", "agrees", "differs"]
    assert list(rows["note"]) == ["", "", CUT_OFF, LAST_DIGITS, ""] and list(rows["lam"]) == [3, 1, 1, 1, 4]


@pytest.mark.long
def test_hes_table_as_he_lays_it_out(cli, tmp_path):
    cells = pd.DataFrame([line for line in PUBLISHED if (line["paper"], line["table"]) == ("he2018", "2")])
    wide = cells.assign(t="t=" + cells["time"].replace("", "∞")).pivot(index="setting", columns="t", values="printed")
    wide.rename(index=lambda setting: setting[2:]).rename_axis("w").to_csv(tmp_path / "t.csv")
    quick = ("--engine", "compiled", "--max-events", 2e4)
    status, output, _ = cli("validate", "he2018", "--printed", "t.csv", "--measure", "availability", *quick)
    assert status == 0 and "The printed numbers: reproduced. The model itself gives 24 of the 24." in output


def test_variants_show_what_a_table_follows(cli, tmp_path):
    UNIT.save(tmp_path / "unit.toml")
    UNIT.with_parameters(mu=4).save(tmp_path / "quick.toml")
    (tmp_path / "t.csv").write_text("lam,availability\n1,0.800\n4,0.500\n")
    variants = ("--variant", "quick.toml", "--variant", "<b>x</b>: lam=1 mu=4", "--variant", "mu=3")
    options = ("--engine", "compiled", "--max-events", 1e4, "--report", "r.html", "-o", "r.csv")
    status, output, _ = cli("validate", "unit.toml", "--printed", "t.csv", *variants, *options)
    page = Page(tmp_path / "r.html")
    assert status == 1 and list(pd.read_csv(tmp_path / "r.csv")["follows"]) == ["quick.toml, <b>x</b>", "quick.toml"]
    for text in (output, page.text):
        assert "The printed numbers: not reproduced" in text and "against each other: agree" in text
        assert "'<b>x</b>' gives 1 of the 2" in text and "follows the variant 'quick.toml', and not" in text
    assert page.tags.count("img") == 2 and all(link.startswith("data:") for link in page.links)


def test_states_and_derivatives():
    lines = [
        ("state:S0", None, "0.640"),
        ("P(S3)", None, "0.040"),
        ("P(S3)", 0, "0.1"),
        ("d mttf / d m1", None, "120.0"),
    ]
    found = validation.validate("mostafa", printed=table(*lines), **QUICK).table
    assert list(found["value"]) == pytest.approx([0.64, 0.04, 0, (0.2 + 0.1) / (0.25 * 0.1**2)])
    assert list(found["status"]) == ["agrees", "agrees", "differs", "agrees"]
    assert list(found["verdict"]) == ["agree", "agree", "agree", ""]


def test_with_no_exact_value_a_simulation_decides_what_it_can(cli, tmp_path):
    """The mean number of minimal repairs by t is (t / 3)², which is 4 at t = 6."""
    lines = [("expected_failures", 6, printed) for printed in ("4", "4.00000", "4.4")]
    found = validation.validate(case("minimal_repair"), printed=table(*lines), max_events=3e5, progress=False)
    assert list(found.table["status"]) == ["agrees", "inconclusive", "differs"] and found.verdict == "agree"
    assert found.table["method"][0] == "simulation (compiled)" and "too coarse" in found.table["note"][1]
    table(*lines[:2]).to_csv(tmp_path / "t.csv", index=False)
    status, output, _ = cli("validate", CASES / "minimal_repair.toml", "--printed", "t.csv", "--max-events", 2e4)
    assert status == 3 and "The printed numbers: inconclusive" in output


def test_a_model_that_only_simpy_runs_has_no_second_method():
    model = case("minimal_repair")
    unit = Group(
        life=stats.weibull_min(2, scale=3), repair=model.groups["unit"].repair, restoration={"kijima": 1, "factor": 1}
    )
    printed = table(("expected_failures", 6, "8.0"))
    found = validation.validate(model.replace(groups={"unit": unit}), printed=printed, max_events=3000, progress=False)
    assert (found.verdict, found.reproduced) == ("inconclusive", "not reproduced")


@pytest.mark.long
def test_a_rare_row_goes_on_to_rare_event_sampling():
    found = validation.validate(
        UNIT.with_parameters(lam=1e-9), printed=table(("unreliability", 1, "1.000e-9")), **QUICK
    )
    (row,) = found._findings[0].rows
    assert (found.reproduced, row.verdict, row.best.sampler) == ("reproduced", "agree", "rare events")


def test_a_wrong_exact_value_is_caught_and_no_other_sample_hides_it():
    row = Row("availability")
    for exact, verdict in ((2 / 3, "agree"), (0.64, "disagree")):
        trial = Trial(UNIT, UNIT, [row], {row: Estimate(exact, exact, exact)}, 2000)
        assert run_trial(trial, ["compiled"], Settings(seed=1, progress=False), 1e-4)[0].verdict == verdict
    near, far = (Estimate(value, value - 0.01, value + 0.01) for value in (0.64, 0.7))
    assert _judged(trial, row, [Sample("compiled", near, near), Sample("simpy", far, far)]).best.sampler == "simpy"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--printed", "t.csv"), "needs one model"),
        (("he2018", "--variant", "w=1"), "--variant needs a table"),
        (("unit.toml",), "give its printed table"),
        (("he2018", "--printed", "none.csv"), "none.csv"),
        (("he2018", "--printed", "t.csv", "--tolerance", "much"), "tolerance: must be 0 or more"),
        (
            ("he2018", "--printed", "t.csv", "--variant", "x: lamb=1"),
            "variant 'x': parameters: unknown parameter 'lamb'",
        ),
        (("he2018", "--printed", "t.csv", "--variant", "mostafa"), "variant 'mostafa': row 2, column C"),
        (("he2018", "--printed", "t.csv", "--variant", "a: w=1", "--variant", "a: w=2"), "the same name"),
        (("he2018", "--printed", "t.csv", "--output", "t.csv"), "choose another name"),
    ],
)
def test_bad_input(cli, tmp_path, arguments, message):
    (tmp_path / "t.csv").write_text(text := "measure,w,printed\nmttf,1,5\n")
    status, _, errors = cli("validate", *arguments)
    assert status == 2 and message in errors and (tmp_path / "t.csv").read_text() == text


def test_what_must_not_pass_for_agreement():
    unrepaired = UNIT.replace(groups={"unit": Group(life=Exponential(rate="lam"))}, parameters={"lam": 1})
    found = validation.validate(
        unrepaired, printed=table(("mean_up_time", None, "12.3"), ("reliability", 0.6, "1")), **QUICK
    )
    assert list(found.table["status"]) == ["differs", "agrees"] and "prove little" in repr(found)
    with pytest.raises(ModelError, match="no heading gives a value of mu"):
        validation.validate(UNIT, printed=table(("0.2", "0.83"), columns=("lam/mu", "A")))


def test_set_reaches_a_variants_file(cli, tmp_path):
    UNIT.save(tmp_path / "unit.toml")
    UNIT.with_parameters(mu=6).save(tmp_path / "quick.toml")
    (tmp_path / "t.csv").write_text("measure,printed\navailability,0.750\n")
    options = ("--set", "lam=2", "--variant", "quick.toml", "--engine", "compiled", "--max-events", 1e5)
    assert "follows the variant 'quick.toml'" in cli("validate", "unit.toml", "--printed", "t.csv", *options)[1]


def test_a_model_needs_a_table():
    with pytest.raises(ModelError, match="only together with a printed table"):
        validation.validate(simrel.load("he2018"))
