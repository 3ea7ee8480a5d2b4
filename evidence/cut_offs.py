"""Holds the stated errors of chains that are cut off against the whole chain, on drawn plants that are small enough.

Each plant is cut off at several sizes. Run as `python -m evidence.cut_offs [PLANTS]`.
"""

import random
import sys

import numpy as np

from analytic.methods.cut_off import CutOff
from analytic.methods.markov import Markov
from analytic.states import find_states
from simrel import Crew, Erlang, Exponential, Group, Hyperexponential, LimitReached, Shock, Store, System
from simrel.measures import outline_of, rows_for

MEASURES = ["unavailability", "rocof", "mean_failed", "mttf", "mean_down_time", "utilisation", "busy_period"]
MEASURES += ["unreliability", "expected_failures"]


def plant(seed):
    """Five or six distinct groups and one crew. Some have a rare, long repair; a common cause; spares; or vacations."""
    draw = random.Random(seed)
    load, count = 10 ** draw.uniform(-2.5, -0.5), draw.choice([5, 6])
    groups = {}
    for n in range(count):
        repair = 10 ** draw.uniform(0, 1.5) * (100 if draw.random() < 0.1 else 1)
        laws = [
            Exponential(mean=repair),
            Erlang(stages=2, mean=repair),
            Hyperexponential(probabilities=[0.95, 0.05], rates=[2 / repair, 0.1 / repair]),
        ]
        life = repair * count / load * 10 ** draw.uniform(-0.3, 0.7)
        groups[f"u{n}"] = {
            "count": 2 if n == 0 else 1,
            "life": Erlang(stages=2, mean=life) if draw.random() < 0.1 else Exponential(mean=life),
            "repair": draw.choice(laws),
            "crew": "team",
            "priority": draw.choice([0, 1]),
        }
    names, more = list(groups), {}
    if draw.random() < 0.3:
        more["shocks"] = [Shock(rate=load * 10 ** draw.uniform(-6, -3), groups=names[: draw.choice([2, 4])])]
    if draw.random() < 0.2:
        groups["u0"]["store"], more["stores"] = "shelf", {"shelf": Store(stock=1, lead_time=Exponential(mean=50))}
    crew = {"size": draw.choice([1, 1, 2]), "discipline": draw.choice(["fifo", "priority", "preemptive"])}
    crew |= {"vacation": Exponential(mean=5)} if draw.random() < 0.2 else {}
    ups = [f"k_of_n({count - draw.choice([0, 1, 2])}, {', '.join(names)})", "u0 and parallel(u1, u2) and (u3 or u4)"]
    return System(
        up=draw.choice([*ups, "u0 and u1 and k_of_n(2, u2, u3, u4)", "(u0 or u1) and (u2 or u3 or u4)"]),
        suspend_when_down=draw.random() < 0.5,
        groups={name: Group(**keys) for name, keys in groups.items()},
        crews={"team": Crew(**crew)},
        **more,
    )


def ratios(system):
    """For each row that some cut gives: its true error over its stated one."""
    rows = rows_for(outline_of(system), MEASURES, [300])
    whole = Markov(find_states(system, 60_000), outline_of(system))
    truth, found = whole.answer(rows).values, {}
    for most in np.geomspace(20, whole.states / 2, 5):
        cut = CutOff(system, outline_of(system), int(most)).answer(rows)
        for row in cut.values.keys() & truth.keys():
            stated = cut.errors[row] + 1e-9 * abs(truth[row])
            found[row, cut.method.name] = abs(cut.values[row] - truth[row]) / stated if stated else 0.0
    return found


def main(plants):
    found = {}
    for seed in range(plants):
        try:
            found |= {(seed, *key): ratio for key, ratio in ratios(plant(seed)).items()}
        except LimitReached:
            continue
    values, seeds = np.array(list(found.values())), {key[0] for key in found}
    print(f"{len(values):,} values of {len(seeds)} plants; {np.count_nonzero(values > 1)} are off by more than stated")
    print(f"true error over stated error: median {np.median(values):.2g}, largest {values.max():.2g}")
    for key in sorted(found, key=found.get, reverse=True)[:8]:
        print(f"  {found[key]:.2g}: plant {key[0]}, {key[1]}, by {key[2]}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 120)
