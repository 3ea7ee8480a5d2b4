"""The episodes of a diagram: its stays in each state, and its transitions with all that follows from them."""

import numpy as np

from simrel.arrays import Floats
from simrel.forecast.episodes import Episodes, Outlook, Table, View
from simrel.forecast.lengths import Lengths
from simrel.model.diagram import Diagram, arrows_of
from simrel.model.laws import Law, time_of
from simrel.stopwatch import load_library

#: What follows a transition varies. It is taken to be exponential, and so its mean times each of these as often.
_SPREAD = -np.log((np.arange(6) + 0.5) / 6) * 1.06


def diagram_outlook(diagram: Diagram, bad: set[str], lengths: Lengths) -> Outlook:
    """What to expect from a diagram's start until a random time, whose mean is the longest length."""
    arrows = arrows_of(diagram)
    numbers = {state: number for number, state in enumerate(arrows)}
    races = [_race([law for law, _ in leaving], lengths) for leaving in arrows.values()]
    origins = np.array([numbers[state] for state, leaving in arrows.items() for _ in leaving], int)
    targets = np.array([numbers[target] for leaving in arrows.values() for _, target in leaving], int)
    stays, chances = np.array([stay for stay, _ in races]), np.concatenate([chance for _, chance in races])
    is_bad = np.array([state in bad for state in arrows])
    fails = ~is_bad[origins] & is_bad[targets]

    def by_origin(values: Floats) -> Floats:
        return np.bincount(origins, values, len(arrows)).astype(float)

    mean_stay = stays @ lengths.values
    goes_on = 1 / (1 + np.maximum(mean_stay / lengths.longest, 1e-13))
    time, falls = mean_stay * goes_on, goes_on * by_origin(chances * fails)
    sparse = load_library("scipy.sparse")
    moves = sparse.csc_array((goes_on[origins] * chances, (origins, targets)), shape=(len(arrows),) * 2)
    solver = load_library("scipy.sparse.linalg").splu(sparse.eye_array(len(arrows), format="csc") - moves)
    visits = np.maximum(solver.solve(1.0 * (np.arange(len(arrows)) == 0), "T"), 0.0)
    visits /= visits @ time
    unavailability, rocof = float(visits @ (time * is_bad)), float(visits @ falls)
    # What is still to come from each state, beyond the usual; and how much each transition changes that.
    down = solver.solve(time * (is_bad - unavailability))[targets]
    failures = solver.solve(falls - rocof * time)[targets] + fails
    down, failures = (ahead - by_origin(chances * ahead)[origins] for ahead in (down, failures))
    names, flows = [f"state {state}" for state in arrows], (visits * goes_on)[origins] * chances
    episodes = [
        Episodes(
            View.UNITS,
            names[target],
            np.full(len(_SPREAD), flow / len(_SPREAD)),
            down=d * _SPREAD,
            failures=f * _SPREAD,
        )
        for target, flow, d, f in zip(targets, flows, down, failures, strict=True)
    ]
    episodes += [
        Episodes(View.OUTAGES, name, rate * stay, time=lengths.values, down=lengths.values * flag)
        for name, rate, stay, flag in zip(names, visits * goes_on, stays, is_bad, strict=True)
    ]
    dangers = [
        Episodes(View.UNITS, name, np.array([share * (1 - share)]), failures=intensity - rocof)
        for name, share, intensity in zip(names, visits * time, falls / time, strict=True)
    ]
    return Outlook(Table(episodes), Table(dangers), unavailability, rocof, firm=True)


def _race(laws: list[Law], lengths: Lengths) -> tuple[Floats, Floats]:
    """The chance of each class of length for a stay, and the chance that each arrow ends it."""
    times = np.append(lengths.steps, lengths.longest)
    levels = np.array([np.minimum(time_of(law).cumulative_hazard(times), 700.0) for law in laws]).reshape(
        -1, len(times)
    )
    survival, gains = np.exp(-levels.sum(axis=0)), np.diff(levels, prepend=0.0)
    total = gains.sum(axis=0)
    ends = np.append(1.0, survival[:-1]) * -np.expm1(-total)
    chances = np.nan_to_num(gains / total) @ ends
    stay = lengths.of_survival(survival[:-1].reshape(lengths.steps.shape).mean(axis=1))
    return stay, chances
