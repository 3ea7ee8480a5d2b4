"""Fitting laws to lives. fans.csv holds the diesel-fan data of W. Nelson, Applied Life Data Analysis (1982)."""

import json
import math
import subprocess
import sys
import tomllib
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import analytic
import simrel
from evidence.fits import drawn_lives, held
from simrel import CannotAnswer, Exponential, Group, ModelError, ModelWarning, System, Weibull, fit
from simrel.fitting.samples import Sample
from tests.helpers import ROOT

FANS = ROOT / "tests" / "fitting" / "fans.csv"
SCIPY = {
    "exponential": lambda law: stats.expon(scale=law.mean),
    "weibull": lambda law: stats.weibull_min(law.shape, scale=law.scale),
    "lognormal": lambda law: stats.lognorm(law.sigma, scale=math.exp(law.mu)),
    "gamma": lambda law: stats.gamma(law.shape, scale=law.scale),
    "erlang": lambda law: stats.gamma(law.stages, scale=law.mean / law.stages),
}


@pytest.fixture(scope="module")
def fans():
    return pd.read_csv(FANS, comment="#")


def scipys_likelihood(frozen, table):
    return np.where(table.status == "failed", frozen.logpdf(table.time), frozen.logsf(table.time)) @ table["count"]


def warnings_of(fitted):
    return " ".join(note for note in fitted.notes if note.startswith("Warning"))


@pytest.mark.parametrize(("factor", "copies"), [(1, 1), (1e-12, 1), (1e15, 1), (1, 10**8)])
def test_the_weibull_fit_has_the_reference_values_at_any_scale_and_count(fans, factor, copies):
    law = fit(fans.time * factor, status=fans.status, count=fans["count"] * copies, law="weibull").law
    assert (law.shape, law.scale / factor) == pytest.approx((1.05844585, 26296.8452), rel=1e-6)


def test_the_command_ranks_the_candidates_by_aic(cli, fans, tmp_path):
    status, output, errors = cli("fit", FANS, "--json", "--plot", "fans.png")
    document = json.loads(output, parse_constant=pytest.fail)
    assert (status, document["ended"], document["running"], "Warning" in errors) == (0, 12, 58, False)
    assert [each["law"]["law"] for each in document["fits"]] == ["exponential", "lognormal", "gamma", "weibull"]
    for each in document["fits"]:
        law = Group(life=each["law"]).life
        likelihood = scipys_likelihood(SCIPY[law.law](law), fans)
        assert each["log_likelihood"] == pytest.approx(likelihood, abs=1e-9)
        assert each["aic"] == pytest.approx(2 * (len(each["law"]) - 1) - 2 * likelihood)
        assert each["mean"] == pytest.approx(SCIPY[law.law](law).mean())
        pasted = Group(**tomllib.loads(each["line"])).life
        assert SCIPY[law.law](pasted).stats() == pytest.approx(SCIPY[law.law](law).stats(), rel=1e-3)
    assert (tmp_path / "fans.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ["exponential", "lognormal", "gamma"])
def test_no_nearby_law_is_likelier(fans, name):
    law = fit(fans, law=name).law
    for key, value in law.model_dump().items():
        for factor in (1 - 1e-5, 1 + 1e-5) * (key != "law"):
            nearby = law.model_copy(update={key: value * factor})
            assert scipys_likelihood(SCIPY[name](nearby), fans) < scipys_likelihood(SCIPY[name](law), fans)


def test_the_interval_for_a_lognormal_mu_is_students():
    times = [3.0, 11.0, 4.5, 26.0, 8.0]
    best = fit(times, law="lognormal", confidence=0.9).fits[0]
    assert best.intervals["mu"] == pytest.approx(tuple(stats.ttest_1samp(np.log(times), 0).confidence_interval(0.9)))


def test_the_likelihood_falls_equally_at_the_ends_of_every_interval(fans):
    best, shapes = fit(fans, law="weibull").fits[0], np.geomspace(0.3, 3, 1500)[:, None]
    means = stats.weibull_min.mean(shapes)
    laws = [(shapes, end) for end in best.intervals["scale"]]
    laws += [(shapes, end / means) for end in best.intervals["mean"]]
    laws += [(end, np.geomspace(1e4, 1e6, 1500)[:, None]) for end in best.intervals["shape"]]
    tops = [scipys_likelihood(stats.weibull_min(shape, scale=scale), fans).max() for shape, scale in laws]
    fall = 12 * math.log1p(stats.t.ppf(0.975, 11) ** 2 / 11) / 2
    assert tops == pytest.approx([best.log_likelihood - fall] * 6, abs=1e-3)


@pytest.mark.long
@pytest.mark.longest
def test_intervals_hold_their_level_with_few_failures():
    law, generator, samples, tally, wrong = Weibull(shape=1.8, scale=100), np.random.default_rng(1), 300, Counter(), 0
    for _ in range(samples):
        best = fit(drawn_lives(law, 8, 0.9, generator), law="weibull", confidence=0.8).fits[0]
        tally.update(held(law, best))
        wrong += held(Weibull(shape=1.8, scale=140), best)["scale"]
    margin = 4 * math.sqrt(0.8 * 0.2 / samples)
    assert [count / samples for count in tally.values()] == pytest.approx([0.8] * 3, abs=margin)
    assert wrong / samples < 0.8 - margin


def test_many_distinct_times_give_the_closed_form():
    logs = np.random.default_rng(1).normal(2, 0.5, 6000)
    best = fit(np.exp(logs), law="lognormal").fits[0]
    assert (best.law.mu, best.law.sigma) == pytest.approx((logs.mean(), logs.std()), rel=1e-6)
    assert best.intervals["mu"] == pytest.approx(tuple(stats.ttest_1samp(logs, 0).confidence_interval()), abs=1e-5)


def test_the_plot_has_the_kaplan_meier_steps_and_the_law(fans):
    fitted = fit(fans.rename(columns={"time": "time ($k$m)"}), law="weibull")
    ax, lives = fitted.plot(), fans.loc[fans.index.repeat(fans["count"])]
    (times, levels), _, (ages, line) = (each.get_data() for each in ax.lines)
    curve = stats.ecdf(stats.CensoredData.right_censored(lives.time, lives.status == "running")).sf
    assert np.exp(-levels) == pytest.approx((curve.evaluate(times) + curve.evaluate(times - 1)) / 2)
    assert line == pytest.approx((ages / fitted.law.scale) ** fitted.law.shape)
    ticks = {label.get_text(): label.get_position()[1] for label in ax.get_yticklabels()}
    assert (ticks["10%"], ax.get_xlabel()) == (pytest.approx(-math.log(0.9)), r"life (\$k\$m)")


@pytest.mark.parametrize(("name", "sigma"), [("erlang", 0.4), ("coxian", 0.9), ("hyperexponential", 1.5)])
def test_a_phase_type_line_is_solved_exactly(name, sigma, tmp_path):
    """The likeliest phase-type law of complete times has their mean, which is all that one unit's availability needs."""
    times = stats.lognorm(sigma, scale=50).ppf((np.arange(40) + 0.5) / 40)
    fitted = fit(times, law=name, phases=None if name == "erlang" else 2)
    assert fitted.fits[0].aic < fit(times, law="exponential").fits[0].aic + 1
    text = f'format = 1\n[system]\nup = "u"\n[groups.u]\n{fitted.line}\nrepair = {{ law = "exponential", mean = 20 }}\n'
    (tmp_path / "model.toml").write_text(text)
    direct = System(up="u", groups={"u": Group(life=fitted.law, repair=Exponential(mean=20))})
    for model in (simrel.load(tmp_path / "model.toml"), direct):
        assert model.groups["u"].life.law == name and len(analytic.Chain(model).states) > 2
        assert analytic.solve(model).value("availability") == pytest.approx(1 / (1 + 20 / times.mean()), rel=1e-4)


def test_a_phase_type_fit_allows_for_censoring():
    shares = (np.arange(200) + 0.5) / 200
    times = np.append(stats.expon(scale=10).ppf(shares), stats.expon(scale=300).ppf(shares))
    law = fit(np.minimum(times, 400), status=times < 400, law="hyperexponential", phases=2).law
    assert sorted(law.rates) == pytest.approx([1 / 300, 1 / 10], rel=0.02)
    assert law.probabilities == pytest.approx([0.5, 0.5], abs=0.01)


def test_a_phase_that_need_never_end_is_refused(fans):
    with pytest.raises(CannotAnswer, match="slowest phase"):
        fit(fans, law="coxian")


@pytest.mark.long
def test_a_mixture_fits_no_candidate_but_a_phase_type_law():
    shares = (np.arange(60) + 0.5) / 60
    fitted = fit(np.append(stats.expon(scale=1).ppf(shares), stats.expon(scale=300).ppf(shares)))
    assert "no candidate fits" in warnings_of(fitted) and "coxian law fits better" in warnings_of(fitted)
    assert fitted.phase_type.line("life") in repr(fitted)


def test_a_law_of_the_wrong_form_gets_a_warning():
    times = stats.weibull_min(3).ppf((np.arange(50) + 0.5) / 50)
    assert "exponential law does not fit" in warnings_of(fit(times, law="exponential"))
    assert not warnings_of(fit(times, law="weibull"))


def test_few_failures_get_a_warning_and_one_gets_no_shape():
    with pytest.warns(ModelWarning, match="only 1 failure: too few"):
        fitted = fit([100, 300], status=["failed", "running"], count=[1, 3])
    assert [each.law for each in fitted.fits] == [Exponential(mean=fitted.law.mean)]
    assert fitted.law.mean == pytest.approx(1000)


@pytest.mark.parametrize(
    ("times", "options", "words"),
    [
        ([100, 200], {"status": ["running"] * 2}, "no failures.*above 100.142"),
        ([], {}, "no lives"),
        ([8, 8, 8], {}, 'law = "fixed", value = 8'),
        ([5, 8], {"status": [False, True], "law": "weibull"}, "do not settle its shape"),
    ],
)
def test_data_that_settle_no_law_are_refused(times, options, words):
    with pytest.raises(CannotAnswer, match=words):
        fit(times, **options)


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ([1, -2], {}, "row 2.*negative"),
        ([1, 0], {}, "row 2.*time 0"),
        ([1, math.nan], {}, "row 2.*no time"),
        ([1, math.inf], {}, "row 2.*not a number"),
        ([1, 2], {"status": ["failed", "broken"]}, "row 2.*'failed' or 'running'"),
        ([1, 2], {"count": [1, 2.5]}, "row 2.*whole number"),
        ([1, 2], {"count": [1]}, "differ in length"),
        (5, {}, "expected a sequence"),
        ({"time": [1, 2], "remark": ["", "Suspended"]}, {}, "row 2.*no column is headed 'status'"),
        ({"time": ["1 day", "2"]}, {}, "row 2.*no unit"),
        ({"time (km)": [1, 2]}, {"time_unit": "hours"}, "cannot be turned into"),
        ({"tag": ["A"], "failed at": [1], "duration": [2]}, {}, "no column 'back at'"),
        ([1, 2], {"law": "weibul"}, "choose from"),
        ([1, 2], {"law": "weibull", "phases": 2}, "phases"),
        ([1, 2], {"confidence": 95}, "confidence"),
        ([1, 2], {"end": 5}, "for a log"),
    ],
)
def test_bad_input_is_refused_with_its_place(data, options, words):
    with pytest.raises(ModelError, match=words):
        fit(data, **options)


@pytest.mark.parametrize(
    ("text", "unit", "mean"),
    [
        ("Time (days);Status;Qty\n1,5;F;2\n3;S;1\nTotal;;3\n", "days", 3),
        ("time,censored\n1,0\n2,no\n3,1\n", "", 3),
        ("time,status\n1 day,1\n12 h,1\n6:00,0\n", "hours", 21),
    ],
)
def test_lives_are_read_as_people_write_them(text, unit, mean, tmp_path):
    (tmp_path / "lives.csv").write_text(text)
    fitted = fit(tmp_path / "lives.csv", law="exponential")
    assert (fitted.time_unit, fitted.law.mean, fitted.ended, fitted.running) == (unit, pytest.approx(mean), 2, 1)


def test_a_condensed_sample_keeps_its_count_and_its_total_time():
    times = np.random.default_rng(1).lognormal(0, 2, 5000)
    small = Sample.of(times, times < 10).condensed(100)
    assert len(small.ended.times) <= 100
    assert (small.events.total, small.exposure) == ((times < 10).sum(), pytest.approx(times.sum()))


@pytest.mark.long
def test_importing_simrel_loads_none_of_the_work():
    code = "import sys, simrel; print([n for n in sys.modules if n.startswith(('simrel.fitting.', 'scipy.stats'))])"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True).stdout == "[]\n"
