"""One unit that is renewed at failure, or at a set age.

By renewal reward, only the means count in the long run. At a time, its starts n(t) obey the renewal equation
n = δ + c ∗ n, where c is the law of a whole cycle. That is solved as a Markov chain if the laws are phase-type, and
else by its Laplace transform, 1 / (1 − c*).
"""

import math
from functools import cache, cached_property, partial

import numpy as np
from scipy import sparse

from analytic.integration import quadrature
from analytic.methods.independent.units import Course, Unit
from analytic.solvers import Numbers, transient
from analytic.solvers.fourier import Fineness, Inverse, Line
from analytic.solvers.ladder import Ladder
from analytic.solvers.renewal import zero_length_loop
from simrel.model.laws.catalogue import Law, is_instant, time_of
from simrel.model.laws.distributions import Distribution
from simrel.model.lives import is_memoryless
from simrel.model.parts import Group, modes_of
from simrel.support.arrays import Floats

#: A unit with more phases than this is left to the solvers of sparse chains.
_MOST_PHASES = 100
#: A chance of this size changes no digit that is given.
_NEGLIGIBLE = 1e-12
#: The cycles that a mesh follows one by one.
_MOST_CYCLES = 400


class RenewedUnit(Unit):
    """`up` and `down` are the means of the two halves of its cycle.

    If planned stops are `excused`, its rate of leaving and its `stops` count only its failures.
    """

    def __init__(self, group: Group, speed: float, *, excused: bool = False) -> None:
        super().__init__(group, speed)
        plan, repair = group.preventive, self.mode.repair
        assert repair is not None
        self.repair, self.excused = time_of(repair), excused and bool(plan)
        self.age, self.maintenance = (plan and plan.age) or math.inf, time_of(plan.duration) if plan else None
        level = float(self.life.cumulative_hazard(self.age)) if plan else math.inf
        failing, self.lasting = -math.expm1(-level), math.exp(-level)
        self.up = quadrature.mean_up_to(self.life, self.age) / speed
        self.down = failing * quadrature.mean_up_to(self.repair, math.inf)
        cost, self.counted = failing * self.mode.repair_cost, failing if self.excused else 1.0
        in_step = failing == 0 or all(_has_atoms(mode.life) and _has_atoms(mode.repair) for mode in modes_of(group))
        if plan and self.maintenance:
            self.down += self.lasting * quadrature.mean_up_to(self.maintenance, math.inf)
            cost += self.lasting * plan.cost
            in_step &= self.lasting == 0 or bool(len(self.maintenance.atoms))
        if not self.up + self.down:
            raise zero_length_loop()
        self.cost_rate, self.keeps_step = cost / (self.up + self.down), in_step
        self.refines = bool(plan) or not self.life.phases or not (self.repair.phases or is_instant(repair))
        self.has_times = bool(self.life.survival(0.0) == 1) and not in_step and self._has_a_plain_start()
        self._inverse = cache(lambda fineness: Inverse(self._transform, fineness, self._hidden_frequency))

    def _has_a_plain_start(self) -> bool:
        """Whether its cycles are renewals, and the first differs from them, if at all, only by a smooth life."""
        group = self.group
        if (len(modes_of(group)) > 1 and not is_memoryless(group)) or (self.excused and len(self.life.atoms)):
            return False
        return not (group.initial_age and self.leaves_at_set_times)

    def long_run(self, times: Floats) -> Course:
        cycle = self.up + self.down + 0 * times
        return Course(self.up / cycle, self.down / cycle, self.counted / cycle, 1 / cycle)

    def at(self, times: Floats, fineness: Fineness) -> Course:
        return Course(*self._curves(times, fineness)[:4])

    def costs(self, times: Floats, fineness: Fineness) -> Floats:
        return self._curves(times, fineness)[4] if self.mode.repair_cost or self.maintenance else 0 * times

    def stops(self, times: Floats, fineness: Fineness) -> Floats:
        """How often it is expected to have left service by each time: once for each job done, and one if it is out."""
        _, failed, _, _, _, jobs = self._curves(times, fineness)
        return jobs if self.excused else jobs + failed

    def _curves(self, times: Floats, fineness: Fineness) -> Floats:
        """A row for each field of a `Course`, and then for the costs and the jobs done (or the failures) so far."""
        if not self.refines:
            return self._by_phases(times)
        found, late = np.zeros((6, len(times))), times > self._first_return
        found[:3, ~late] = self.untouched(times[~late], self.first_life)[:3]
        found[5] = found[1] * self.excused
        if late.any():
            found[:, late] = self._inverse(fineness).at(times[late]).T
        if self.leaves_at_set_times:
            found[1, late] += self._out_since_a_set_time(times[late])
            found[0, late] = 1 - found[1, late]
        # What strays out of bounds is folded back. Cut off, two rough values would seem to agree.
        found[:4] = abs(found[:4])
        working, failed = np.minimum(found[:2], abs(2 - found[:2]))
        found[:2] = np.where(failed < 0.5, [1 - failed, failed], [working, 1 - working])
        return found

    @cached_property
    def _first_return(self) -> float:
        """Up to this time it is as good as never mended, nor taken out."""
        mended = self.first_life.earliest / self.speed + float(self.repair.age_at(_NEGLIGIBLE))
        earliest = min(mended, self.age / self.speed * (1 - 1e-12))
        return float(quadrature.just_before(np.array(earliest)).clip(0))

    def _transform(self, line: Line) -> Numbers:
        points = line.points
        failing, working = _transforms(self.life, line, self.speed, self.age)
        jobs = [_transforms(job, line) for job in (self.repair, self.maintenance) if job]
        mended, out = failing * jobs[0]
        costs = self.mode.repair_cost * mended
        if self.group.preventive:
            worn = self.lasting * np.exp(-points * self.age / self.speed)
            serviced, in_service = worn * jobs[1]
            failing, mended, out = failing + worn * (not self.excused), mended + serviced, out + in_service
            costs = costs + self.group.preventive.cost * serviced
        found = np.column_stack(
            [working, out, failing, mended, costs / points, (failing if self.excused else mended) / points]
        )
        found /= (points * (working + out))[:, None]
        if self.first_life is not self.life:  # a first cycle of its own, and then the others
            failing, working = _transforms(self.first_life, line, self.speed)
            mended, out = failing * jobs[0]
            first = [working, out, failing, mended, self.mode.repair_cost * mended / points, mended / points]
            found = np.column_stack(first) + mended[:, None] * found
        for (times, chances), (_, going_on) in zip(self._set_stops(line.reach), jobs, strict=False):
            found[:, 1] -= line.transform(times, chances) * going_on if len(times) else 0.0
        return found

    def _set_stops(self, end: float) -> list[tuple[Floats, Floats]]:
        """For the repair, and for the maintenance: times up to `end` at which one begins, with their chances.

        The jumps that these make are known exactly, and so are kept out of the transform.
        """
        if not self.leaves_at_set_times:
            return []
        atoms, chances = self.life.atoms / self.speed, quadrature.atom_masses(self.life)
        stops = [(atoms[kept := (self.life.atoms <= self.age) & (atoms <= end)], chances[kept])]
        if self.maintenance:
            first, lengths = self.age / self.speed, self.maintenance.atoms
            count = np.arange(min(end / first, _MOST_CYCLES) if len(lengths) == 1 else 1)
            times = first + count * (first + lengths[:1].sum())
            stops.append((times[times <= end], self.lasting ** (count[times <= end] + 1)))
        return stops

    def _out_since_a_set_time(self, times: Floats) -> Floats:
        out, times = 0 * times, times * (1 + 1e-12)
        for stops, job in zip(self._set_stops(times.max(initial=0.0)), (self.repair, self.maintenance), strict=False):
            for start, chance in zip(*stops, strict=True):
                assert job is not None
                out[times >= start] += chance * job.survival(times[times >= start] - start)
        return out

    @cached_property
    def _last_ripple(self) -> float:
        """About the time by which its cycles have fallen out of step with time 0."""
        levels, cycle = np.array([0.17, 1.8]), self.up + self.down
        spread = np.ptp(np.minimum(self.life.age_at(levels), self.age)) / self.speed
        spread = math.hypot(spread, 0 if self.lasting else np.ptp(self.repair.age_at(levels))) / 2
        return 5 * cycle**3 / spread**2 if spread else math.inf

    def _hidden_frequency(self, first: float, last: float) -> float:
        """See `Inverse`. Lives that take set values may lie on a lattice of any span, which only the jobs blur."""
        cycle = self.up + self.down
        if not len(self.life.atoms):
            return 4 * np.pi / cycle if first < self._last_ripple else 0.0
        blur = min(np.ptp(job.age_at([0.17, 1.8])) / 2 for job in (self.repair, self.maintenance) if job)
        highest = math.sqrt(60 * cycle / max(first, cycle)) / blur if blur else math.inf
        return highest if highest * (self.life.atoms[-1] / self.speed + self.down) > np.pi else 0.0

    @cached_property
    def _chain(self) -> tuple[Floats, Floats, Floats]:
        """The rates and the start of the chain of its phases; and as rewards, the fields of a `Course`."""
        assert self.life.phases is not None
        start, matrix, exits = self.life.phases
        at_first = (self.first_life.phases or self.life.phases).initial
        matrix, exits, ones = matrix * self.speed, exits * self.speed, np.ones(len(start))
        if (repair := self.repair.phases) is None:
            rates, rewards = matrix + np.outer(exits, start), np.column_stack([ones, 0 * ones, exits, exits])
        else:
            rates = np.block(
                [[matrix, np.outer(exits, repair.initial)], [np.outer(repair.exits, start), repair.matrix]]
            )
            mending = np.column_stack([0 * repair.exits, 1 + 0 * repair.exits, 0 * repair.exits, repair.exits])
            rewards = np.vstack([np.column_stack([ones, 0 * ones, exits, 0 * ones]), mending])
            at_first = np.append(at_first, 0 * repair.exits)
        np.fill_diagonal(rates, 0.0)
        return rates, at_first, rewards

    @cached_property
    def _ladder(self) -> Ladder:
        rates, start, rewards = self._chain
        return Ladder(rates, start, rewards[:, 3:])

    def _by_phases(self, times: Floats) -> Floats:
        rates, start, rewards = self._chain
        if len(start) > _MOST_PHASES:
            values, integrals = transient.evolve(sparse.csr_array(rates), start, times, sparse.csr_array(rewards))
            return np.vstack([values.T, self.mode.repair_cost * integrals[:, 3], integrals[:, 3]])
        probabilities, repairs = self._ladder.at(times)
        return np.vstack([rewards.T @ probabilities, self.mode.repair_cost * repairs, repairs])

    def edges(self, end: float, *, long_run: bool = False) -> Floats:
        """Powers of 2 and their multiples, which all such units share; and the first corners."""
        if long_run:
            return np.empty(0)
        if not self.refines:
            return quadrature.octaves(1 / max(_pace(self.life) * self.speed, _pace(self.repair)), end)
        slight = 1e-7 * min(float(self.first_life.cumulative_hazard(self.speed * end)), 1.0)
        start = min(
            max(float(self.first_life.age_at(slight)) / self.speed, 1e-30 * end), self.repair.mean / 8 or end, end
        )
        step = 2.0 ** math.floor(math.log2(self.up + self.down))
        cycles = np.arange(0, min(end, self._last_ripple / 4, _MOST_CYCLES * step), step)
        return np.concatenate([quadrature.octaves(start, end), cycles, self._corners(end)])

    def _corners(self, end: float) -> Floats:
        """Those of the first cycle; or of many, where a set age and a fixed time keep them sharp."""
        leaves = (
            np.concatenate([*(quadrature.corners_of(each)[:8] for each in (self.first_life, self.life)), [self.age]])
            / self.speed
        )
        jobs = [quadrature.corners_of(job)[:8] for job in (self.repair, self.maintenance) if job]
        corners = np.add.outer(np.append(0.0, leaves), np.concatenate([[0.0], *jobs])).ravel()
        if len(jobs) == 1 or not len(jobs[1]):
            return corners
        starts = (leaves[-1] + jobs[1][0]) * np.arange(min(end / leaves[-1], _MOST_CYCLES))
        return np.add.outer(starts, corners).ravel()


def _transforms(time: Distribution, line: Line, speed: float = 1.0, limit: float = math.inf) -> Numbers:
    """Of a time that is used up at some speed: that of its ending by the age `limit`, and that of its going on."""
    if time.memoryless and math.isinf(limit):
        return np.array([speed / time.mean, 1.0])[:, None] / (line.points + speed / time.mean)
    points, end = line.points, min(quadrature.mesh_of(time)[-1], limit, line.reach * speed)
    near_0 = end * 0.25 ** np.arange(1, 25 if end < time.typical else 0)
    ages, masses = quadrature.density_and_survival(time, end, near_0, np.arange(0, end, line.panel * speed))
    ending, going_on = (partial(line.transform, ages / speed, weights) for weights in (masses / [1, speed]).T)
    if end == limit:
        return np.array([ending(), going_on()])
    # Each follows from the other. The one that is the smaller is integrated, so that both keep their digits.
    whole = 1 - float(time.survival(end)) * np.exp(-points * end / speed)
    if time.typical > line.period * speed / line.damping:
        return np.array([found := ending(), (whole - found) / points])
    return np.array([whole - points * (found := going_on()), found])


def _has_atoms(law: Law | None) -> bool:
    return bool(law and len(time_of(law).atoms))


def _pace(time: Distribution) -> float:
    return float(-time.phases.matrix.min()) if time.phases else 0.0
