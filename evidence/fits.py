"""How often the intervals of `fit` hold the true value, and how often it warns of nothing.

python -m evidence.fits [SAMPLES]
"""

import sys
from collections import Counter

import numpy as np

from simrel import CannotAnswer, Exponential, Gamma, Lognormal, Weibull, fit
from simrel.model.checks.mistakes import quietly
from simrel.model.laws.catalogue import time_of

LAWS = (Exponential(mean=100), Weibull(shape=1.8, scale=100), Lognormal(mu=4, sigma=0.8), Gamma(shape=2.5, scale=40))
#: How many units there are, and the share of them that is expected to fail.
SIZES = ((3, 1.0), (5, 1.0), (20, 1.0), (25, 0.2), (100, 0.2))
WARNINGS = ("does not fit", "tags differ", "trend")


def drawn_lives(law, units, share, generator):
    """Lives and their statuses, from a test that is stopped when a share of the units is expected to have failed."""
    lives = time_of(law).sample(generator, units)
    stop = float(time_of(law).age_at(-np.log1p(-share))) if share < 1 else np.inf
    return {"time": np.minimum(lives, stop), "status": np.where(lives <= stop, "failed", "running")}


def drawn_log(life, repair, tags, length, generator, *, running_for=0.0):
    """A log from time 0 to `length`, of items that were new `running_for` earlier."""
    rows = []
    for tag in range(tags):
        now = -running_for
        while (failed := now + time_of(life).sample(generator, 1)[0]) < length:
            now = failed + time_of(repair).sample(generator, 1)[0]
            if failed >= 0:
                rows.append((f"P-{tag}", failed, now if now < length else None))
    return dict(zip(("tag", "failed at", "back at"), zip(*rows, strict=True), strict=True))


def held(law, candidate):
    """Whether each interval holds the true value."""
    truth = {**law.model_dump(), "mean": time_of(law).mean}
    return {name: low <= truth[name] <= high for name, (low, high) in candidate.intervals.items()}


def _lives(law, units, share, samples, generator):
    tally, answered = Counter(), 0
    for _ in range(samples):
        try:
            best = fit(drawn_lives(law, units, share, generator), law=law.law).fits[0]
        except CannotAnswer:
            continue
        answered += 1
        tally.update({**held(law, best), WARNINGS[0]: best.rejected})
    print(f"{law.law}, {units} units, {share:.0%} fail: {answered} fitted; {_shares(tally, answered)}", flush=True)


def _logs(tags, length, samples, generator):
    (life, repair), tallies, shapes = LAWS[1:3], (Counter(), Counter()), []
    for _ in range(samples):
        log = drawn_log(life, repair, tags, length, generator, running_for=2000)
        parts = fit(log, law="weibull"), fit(log, law="lognormal").repairs
        shapes.append((parts[0].law.shape, parts[0].law.scale))
        for law, part, tally in zip((life, repair), parts, tallies, strict=True):
            tally.update(held(law, part.fits[0]) | {word: word in " ".join(part.notes) for word in WARNINGS})
    print(f"a log of {tags} tags over {length}: median shape and scale {np.median(shapes, axis=0).round(2)}")
    print(f"  lives: {_shares(tallies[0], samples)}\n  repairs: {_shares(tallies[1], samples)}", flush=True)


def _shares(tally, total):
    return ", ".join(f"{name} {count / total:.1%}" for name, count in tally.items())


@quietly()
def main(samples=300):
    generator = np.random.default_rng(1)
    for law in LAWS:
        for units, share in SIZES:
            _lives(law, units, share, samples, generator)
    for tags, length in ((3, 3000), (30, 350)):
        _logs(tags, length, samples, generator)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
