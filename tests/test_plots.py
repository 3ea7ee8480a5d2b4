import pytest
from matplotlib.figure import Figure

import analytic
import simrel
import validation
from simrel import Exponential, Group, System, plots
from tests.helpers import case

STATION = simrel.load("wu2015").replace(time_unit="days")
DRAWINGS = {
    "timeline": (lambda ax: plots.timeline(simrel.trace(STATION, 9, seed=1), ax=ax), "time (days)"),
    "exact curve": (lambda ax: analytic.solve(STATION, times=[1, 2]).plot("rocof", ax=ax), "ROCOF (per day)"),
    "bands": (
        lambda ax: validation.compare(STATION, times=range(9), replications=50, seed=1).plot(ax=ax),
        "time (days)",
    ),
    "convergence": (
        lambda ax: plots.convergence(STATION, "mttf", exact=20, replications=64, seed=1, ax=ax),
        "MTTF (days)",
    ),
    "sensitivities": (
        lambda ax: plots.sensitivities(analytic.sensitivity(STATION, times=[2]), "rocof", 2, ax=ax),
        "at 2 days",
    ),
}


@pytest.mark.parametrize(("draw", "label"), DRAWINGS.values(), ids=DRAWINGS)
def test_each_picture_takes_and_returns_axes_and_names_the_time_unit(draw, label):
    ax = Figure().add_subplot()
    assert draw(ax) is ax and label in ax.get_xlabel() + ax.get_ylabel()


@pytest.mark.long
def test_a_comparison_with_no_times_still_draws_the_exact_curve_in_its_band():
    ax = validation.compare(simrel.load("mostafa"), measures=["availability"], replications=5, seed=1).plot()
    exact = next(line for line in ax.lines if line.get_label() == "exact")
    assert exact.get_ydata()[[0, -1]] == pytest.approx([1, 0.96], abs=1e-3) and len(ax.collections) == 1


def test_curves_differ_in_more_than_colour():
    ax = plots.curves({f"w = {w}": analytic.solve(STATION.with_parameters(w=w), times=[1, 2]) for w in (0, 1, 2, 3)})
    assert len({line.get_linestyle() for line in ax.lines}) == 4


def test_a_timeline_has_a_lane_for_each_unit_repairer_and_bench():
    lanes = [
        label.get_text()
        for label in plots.timeline(simrel.trace(case("inspection_shop"), 50, seed=1)).get_yticklabels()
    ]
    assert lanes == ["system", "boards[1]", "boards[2]", "bench: bench 1", "team: repairer 1"]


def test_a_timeline_shows_the_values_of_variables_and_the_firings_of_rules():
    trace = simrel.trace(case("retrial"), 30, seed=1)
    ax = plots.timeline(trace, ax=Figure().add_subplot())
    lanes = [label.get_text() for label in ax.get_yticklabels()]
    assert lanes[:4] == ["system", "orbit", "serving", "rule failure"] and len(lanes) == 6
    assert {text.get_text() for text in ax.texts if text.get_position()[1] == 2} == {"0", "1"}
    assert sum(len(marks.get_segments()) for marks in ax.collections[-3:]) == (trace["event"] == "fires").sum()


def line_of(count):
    """Units in series. The later a unit, the more often it fails."""
    groups = {
        f"K-{n}": Group(label=f"$pump$ [bold]{n}", life=Exponential(rate=1e-4 * n), repair=Exponential(rate=1))
        for n in range(1, count + 1)
    }
    return System(up=f"series({', '.join(f'`{name}`' for name in groups)})", groups=groups, suspend_when_down=False)


def test_shares_are_drawn_as_sorted_bars_and_only_the_largest():
    result = analytic.solve(line_of(30), measures=["availability", "failure_share"])
    ax = result.plot(ax=Figure().add_subplot())
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([n / 465 for n in range(30, 10, -1)])
    assert ax.yaxis_inverted() and ax.get_yticklabels()[0].get_text() == r"K-30: \$pump\$ [bold]30"
    assert ax.get_title() == "the largest 20 of 30; the others make up 11.8%"


def test_estimated_shares_have_their_intervals():
    result = simrel.simulate(line_of(2), measures=["downtime_share"], seed=1, replications=8, horizon=1e5)
    ax = result.plot("downtime_share", ax=Figure().add_subplot())
    ends = ax.collections[0].get_segments()[0][:, 0]
    assert ends == pytest.approx(result.interval("downtime_share:K-2"))


def test_a_table_shows_shares_sorted_with_labels_and_its_rows_keep_their_order():
    result = analytic.solve(line_of(3), measures=["failure_share", "availability"])
    lines = [line.split()[:3] for line in repr(result).splitlines()[3:6]]
    assert lines == [[f"failure_share:K-{n}", "$pump$", f"[bold]{n}"] for n in (3, 2, 1)]
    assert list(result.table["measure"]) == [*(f"failure_share:K-{n}" for n in (1, 2, 3)), "availability"]


@pytest.mark.parametrize(
    ("command", "measures", "labels"),
    [
        ("solve", "downtime_share", ["downtime share"]),
        ("evaluate", "mttf,mean_failed,availability", ["mean failed", "availability", "MTTF"]),
        ("simulate", "failure_share", ["failure share, with 95% intervals"]),
    ],
)
def test_plot_draws_the_measures_that_were_asked_for(cli, monkeypatch, command, measures, labels):
    figures = []
    monkeypatch.setattr("simrel.plots.style.save_picture", lambda figure, _: figures.append(figure))
    line_of(2).save("line.toml")
    quick = ("--seed", 1, "--replications", 8, "--horizon", 1e5) * (command == "simulate")
    assert cli(command, "line.toml", "--measures", measures, "--plot", "a.png", *quick)[0] == 0
    assert [ax.get_ylabel() or ax.get_xlabel() for ax in figures[0].axes] == labels
