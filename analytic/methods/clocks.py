"""A Markov chain G that runs while a clock with any law F does.

Measured in the clock's own age, the state when it ends is Ω = ∫ exp(Gx) dF(x), and the age spent in each state is
Ψ = ∫ exp(Gx) (1 − F(x)) dx. For a Laplace transform, the chain also leaks away at the complex rate s.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BarycentricInterpolator

from analytic.integration import quadrature
from analytic.solvers import Numbers, fourier, gth, squaring
from simrel.model.laws.distributions import Distribution
from simrel.support.arrays import Floats

_ORDER = 20
_UNIT = (1 - np.cos(np.pi * (np.arange(_ORDER) + 0.5) / _ORDER)) / 2
_BASIS = BarycentricInterpolator(_UNIT, np.eye(_ORDER), wi=(-1.0) ** np.arange(_ORDER) * np.sqrt(_UNIT * (1 - _UNIT)))
#: In radians: how far a wave may turn within a span of Gauss nodes, and within one that is interpolated.
_GAUSS_TURN, _INTERPOLATED_TURN = 30, 16
#: With few states, one FFT for each pair of them is quicker than a sum for each point.
MOST_STATES_BY_FFT = 12


class Points(NamedTuple):
    """Evenly spaced points s of a transform, perhaps a whole `line`. Times past `reach` do not count."""

    points: Numbers = np.zeros(1)
    reach: float = math.inf
    line: fourier.Line | None = None

    def by_age(self, speed: float) -> "Points":
        """The same, where time is counted by a clock that goes at some speed."""
        line = self.line and self.line._replace(period=self.line.period * speed)
        return Points(self.points / speed, self.reach * speed, line)


class Clock(NamedTuple):
    """The states in which one clock has started: the rates among them, that of leaving them, and its speed in each."""

    time: Distribution
    rates: Floats
    leak: Floats
    speeds: Floats

    @property
    def is_even(self) -> bool:
        """Whether it always has the same speed."""
        return bool(self.speeds.min() == self.speeds.max())

    def pieces_for(self, frequency: float, reach: float) -> int:
        """Into how many pieces each span must be cut, since uneven speeds spread the time that an age stands for."""
        if not len(running := self.speeds[self.speeds > 0]):
            return 1
        oldest = min(float(self.time.age_at(30.0)), reach * running.max())
        return max(math.ceil(frequency * oldest * np.ptp(1 / running) / _INTERPOLATED_TURN), 1)

    def spell(self, where: Points, pieces: int) -> tuple[Numbers, Numbers]:
        """At each point, from each state: the transforms of the time in each state, and of the end there.

        States in which the clock is paused are stepped over.
        """
        rates, speed, size, points = self.rates, self.speeds, len(self.speeds), where.points
        on, off = speed > 0, speed == 0
        shifts = points[:1] * 0 if self.is_even and on.any() else points
        leak = self.leak + shifts[:, None]
        # While paused: the time in each paused state, and the running state in which the clock resumes.
        waits = np.zeros((len(shifts), size, size), leak.dtype)
        paused = np.broadcast_to(rates[off][:, off], (len(shifts), off.sum(), off.sum()))
        sojourn = gth.sojourn(paused, leak[:, off] + rates[off][:, on].sum(axis=1))
        waits[:, np.outer(off, off)] = sojourn.reshape(len(shifts), -1)
        if not on.any():
            return waits, 0 * waits
        resumes, by_age = np.eye(size)[:, on] + waits @ rates[:, on], rates[on] / speed[on, None]
        # An age takes at least its share of the time at full speed, so that much of s is taken out of the chain.
        escapes = leak + (rates @ waits @ leak[..., None])[..., 0]
        closed = _closed(by_age @ resumes, escapes[:, on] / speed[on] - shifts[:, None] / speed.max())
        ending, lasting = _integrals(closed, self.time, pieces, where.by_age(speed.max()))
        ended = np.zeros((len(points), size, size), points.dtype)
        ended[..., on] = resumes @ ending
        return waits + resumes @ lasting @ (np.eye(size)[on] / speed[on, None] + by_age @ waits), ended


def _closed(rates: Numbers, leak: Numbers) -> Numbers:
    """Some chains, each with one more state that takes what leaks."""
    size = rates.shape[-1]
    closed = np.zeros((len(rates), size + 1, size + 1), np.result_type(rates, leak))
    closed[:, :size, :size], closed[:, :size, size] = rates * (1 - np.eye(size)), leak
    return closed if closed.imag.any() else closed.real


def _integrals(closed: Numbers, time: Distribution, pieces: int, where: Points) -> tuple[Numbers, Numbers]:
    """Ω and Ψ, each with exp(−s x) in the integrand. There is one chain for all the points s, or one for each."""
    end, size = min(quadrature.mesh_of(time)[-1], where.reach), closed.shape[-1] - 1
    first = min(1 / max(abs(closed.sum(axis=-1)).max(), 1e-300), time.mean / 16 or end, end / 2)
    shares = np.arange(pieces) / pieces
    cuts = first * np.append(shares, np.outer(2.0 ** np.arange(math.floor(math.log2(end / first)) + 2), 1 + shares))
    turning = np.arange(0, end, _GAUSS_TURN / abs(where.points).max()) if where.points.any() else np.empty(0)
    nodes, masses = quadrature.density_and_survival(time, end, cuts, turning)
    line = where.line if len(closed) == 1 and size <= MOST_STATES_BY_FFT else None
    totals = np.zeros(
        (len(nodes) if line else len(where.points), 2, size * size), float if line else where.points.dtype
    )
    for low, high, values in _spans(closed, cuts, pieces):
        if not (inside := (nodes >= low) & (nodes < high)).any():
            continue
        shapes = masses[inside, :, None] * _BASIS((nodes[inside] - low) / (high - low))[:, None]
        values = values[..., :size, :size].reshape(_ORDER, len(closed), -1).swapaxes(0, 1)
        if line:
            totals[inside] = shapes @ values
        else:
            factors = fourier.waves(-where.points, nodes[inside]) @ shapes.reshape(-1, 2 * _ORDER)
            totals += factors.reshape(-1, 2, _ORDER) @ values
    if line:
        totals = np.column_stack([line.transform(nodes, each) for each in totals.reshape(len(nodes), -1).T])
    found = (totals if where.points.any() else np.maximum(totals, 0.0)).reshape(-1, 2, size, size)
    return found[:, 0], found[:, 1]


def _spans(closed: Numbers, cuts: Floats, pieces: int) -> Iterator[tuple[float, float, Numbers]]:
    """exp(Gx) at the points of interpolation of each span between the cuts.

    Spans double in length, so the values on one are the squares of those on another. Neither stiffness nor a heavy
    tail then costs much.
    """
    for piece in range(pieces):
        for span in range(len(cuts) // pieces - 1):
            low, high = cuts[span * pieces + piece : span * pieces + piece + 2]
            if span < 2:
                values = squaring.exponential(np.multiply.outer((low + (high - low) * _UNIT) / high, closed), high)[0]
            else:
                values = squaring.squared(values)
            yield low, high, values
