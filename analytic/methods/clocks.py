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

    def spell(self, points: Numbers, pieces: int, reach: float = math.inf) -> tuple[Numbers, Numbers]:
        """At evenly spaced points s, from each state: the transforms of the time in each state, and of the end there.

        States in which the clock is paused are stepped over. What happens after the time `reach` may be left out.
        """
        rates, speed, size = self.rates, self.speeds, len(self.speeds)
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
        delays = points / speed.max()  # this much of s is the same in all states, and is taken out
        leak_by_age = (leak + (rates @ waits @ leak[..., None])[..., 0])[:, on] / speed[on] - shifts[
            :, None
        ] / speed.max()
        ending, lasting = _integrals(by_age @ resumes, leak_by_age, self.time, pieces, delays, reach * speed.max())
        ended = np.zeros((len(points), size, size), points.dtype)
        ended[..., on] = resumes @ ending
        return waits + resumes @ lasting @ (np.eye(size)[on] / speed[on, None] + by_age @ waits), ended


def _integrals(
    rates: Numbers, leak: Numbers, time: Distribution, pieces: int, delays: Numbers, oldest: float
) -> tuple[Numbers, Numbers]:
    """Ω and Ψ, each with exp(−delay x) in the integrand. There is one chain for all the delays, or one for each."""
    size = rates.shape[-1]
    closed = np.zeros((len(rates), size + 1, size + 1), np.result_type(rates, leak))
    closed[:, :size, :size], closed[:, :size, size] = rates * (1 - np.eye(size)), leak
    closed = closed if closed.imag.any() else closed.real
    own = quadrature.mesh_of(time)
    end = min(own[-1], oldest)
    first = min(1 / max(abs(closed.sum(axis=-1)).max(), 1e-300), time.mean / 16, end / 2)
    shares = np.arange(pieces) / pieces
    cuts = first * np.append(shares, np.outer(2.0 ** np.arange(math.floor(math.log2(end / first)) + 2), 1 + shares))
    turning = np.arange(0, end, _GAUSS_TURN / abs(delays).max()) if delays.any() else np.empty(0)
    nodes, weights = quadrature.gauss(quadrature.mesh(end, own, cuts, turning))
    masses = np.column_stack([weights * time.density(nodes), weights * time.survival(nodes)])
    nodes, masses = np.append(nodes, time.atoms), np.vstack([masses, np.outer(quadrature.atom_masses(time), [1, 0])])
    if end == own[-1]:
        quadrature.require_whole(masses[:, 0].sum())
    totals = np.zeros((len(delays), 2, (size + 1) ** 2), np.result_type(closed, delays))
    for low, high, values in _spans(closed, cuts, pieces):
        if (inside := (nodes >= low) & (nodes < high)).any():
            shapes = masses[inside, :, None] * _BASIS((nodes[inside] - low) / (high - low))[:, None]
            factors = fourier.waves(-delays, nodes[inside]) @ shapes.reshape(-1, 2 * _ORDER)
            totals += factors.reshape(-1, 2, _ORDER) @ values.reshape(_ORDER, len(closed), -1).swapaxes(0, 1)
    found = totals.reshape(-1, 2, size + 1, size + 1)[..., :size, :size]
    found = found if delays.any() else np.maximum(found, 0.0)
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
