"""The exact methods that are worth trying on a model, the best first."""

from collections.abc import Callable, Iterator
from functools import partial

from analytic.accounts import ACCRUING, FIRST_FAILURE, Method
from analytic.methods.cut_off import CutOff, can_be_cut_off
from analytic.methods.first_failure import FirstFailure, as_first_failure
from analytic.methods.independent.assembly import is_plain
from analytic.methods.independent.splitting import Splitter
from analytic.methods.independent.system import Independent
from analytic.methods.markov import Markov
from analytic.methods.regenerative import MOST_FOR_TIMES
from analytic.methods.semi_markov import SemiMarkov
from analytic.methods.series import SuspendedSeries, is_suspended_series
from analytic.methods.whole import process_of
from analytic.options import Options, general_law
from analytic.states import ageing_policy, dated_policy, fewest_states, find_states
from simrel.errors import CannotAnswer, ModelError, NoExactSolution
from simrel.kernel.search.driver import TooManyStates
from simrel.measures import Outline, Row
from simrel.model.base import Model
from simrel.model.diagram import Diagram
from simrel.model.structure import Structure
from simrel.model.system import System

#: What makes a method, and the reason why that method may leave rows out.
Route = tuple[Callable[[], Method], str]

#: A system that could be split is solved whole if it surely has no more states than this, and in fact not many more.
#: Then every measure is within reach. Totals over time cost parts far more than they cost a whole chain.
_SMALL, _SMALL_FOR_TOTALS = 500, 10_000


def methods_for(model: Model, outline: Outline, left: list[Row], options: Options) -> Iterator[Route]:
    """`left` is kept up to date by the caller. Naming `solvers` asks for the whole Markov chain."""
    solvers, max_states, _ = options
    general, named = general_law(model, but_for_0=True), solvers != ("auto", "auto")
    chain: Route = (lambda: Markov(find_states(model, max_states, outline), outline, *solvers)), _BEYOND_A_CHAIN
    obstacle = general or dated_policy(model)
    if named and obstacle and not (isinstance(model, Diagram) and solvers == ("auto", "laplace")):
        raise NoExactSolution(f"that method needs a Markov chain, but {obstacle}")
    if isinstance(model, System) and not named:
        yield from _Routes(model, outline, left, options)
        return
    if not general:
        yield chain
    if isinstance(model, Diagram) and (general or not named):
        yield (lambda: SemiMarkov(model, outline)), "the diagram is too large for Laplace inversion"


_BEYOND_A_CHAIN = (
    "with times of 0, the downtime is not shared out, nor are totals found if rules start such a time at once"
)


_BEYOND_A_CUT = "a chain that is cut off gives no share of the downtime, and only the long run if lives have phases"


class _Routes:
    """Those of a system. What is tried depends on what has been found so far."""

    def __init__(self, system: System, outline: Outline, left: list[Row], options: Options) -> None:
        self.system, self.outline, self.left, self.options = system, outline, left, options
        self.structure, self.general = Structure(system), general_law(system, but_for_0=True)
        self.is_markov = not (self.general or dated_policy(system) or ageing_policy(system))
        self.whole_was_found = self.is_too_large = self.has_a_large_block = False

    def __iter__(self) -> Iterator[Route]:
        system, outline, splitter = self.system, self.outline, Splitter(self.structure)
        parts, at_times = splitter.parts(), any(row.time is not None for row in self.left)
        are_plain = all(is_plain(splitter, members) for members in parts)
        has_totals = self.is_markov and not are_plain and any(row.kind in ACCRUING for row in self.left)
        small_enough = _SMALL_FOR_TOTALS if has_totals and len(parts) > 1 else _SMALL
        is_small = fewest_states(system) <= small_enough
        small: Route = partial(self._if_small, 6 * small_enough), self._reach_of_the_whole()
        if is_small and (self.is_markov or not are_plain):
            yield small
        if is_suspended_series(self.structure) and (outline.units > 1 or system.crews):
            yield partial(SuspendedSeries, system, outline), ""
        if not self.whole_was_found or len(parts) > 1:
            reach = f"the formulas for independent {'units' if are_plain else 'parts'} do not reach that far"
            yield partial(self._minding_size, Independent, system, outline, self.options, at_times), reach
        if is_small and are_plain and not self.is_markov:
            yield small
        yield from self._first_failure(several=True)
        if not (self.whole_was_found or self.is_too_large) and any(row.kind not in FIRST_FAILURE for row in self.left):
            yield partial(self._minding_size, process_of, system, self.options.max_states, outline), small[1]
        yield from self._first_failure(several=False)
        if self.is_too_large and self.is_markov and not general_law(system) and can_be_cut_off(self.structure):
            yield partial(CutOff, system, outline, self.options.max_states), _BEYOND_A_CUT

    def _first_failure(self, *, several: bool) -> Iterator[Route]:
        """Under suspension, nearly all of a chain's states are reached before the first failure."""
        is_all = self.is_too_large and self.is_markov and self.system.suspend_when_down
        is_hopeless = not several and (is_all or self.has_a_large_block)
        is_hopeless |= self.structure.excuses_planned_outages
        if not is_hopeless and any(as_first_failure(self.system, row).kind in FIRST_FAILURE for row in self.left):
            yield partial(self._minding_size, FirstFailure, self.system, self.options.max_states, several), ""

    def _minding_size(self, make: Callable[..., Method], *arguments: object) -> Method:
        """If a part of the system has too many states, so has the whole.

        A part on its own goes on where the system would have stopped. An expression need have no value there.
        """
        try:
            return make(*arguments)
        except TooManyStates:
            self.is_too_large, self.has_a_large_block = True, self.has_a_large_block or make is FirstFailure
            raise
        except ModelError:
            if (make is Independent and self.system.suspend_when_down) or (make is FirstFailure and arguments[-1]):
                raise NoExactSolution("") from None
            raise

    def _if_small(self, most: int) -> Method:
        """A first try, which keeps quiet about what stops it."""
        try:
            process = process_of(self.system, min(most, self.options.max_states), self.outline)
        except CannotAnswer:
            raise NoExactSolution("") from None
        self.whole_was_found = True
        return process

    def _reach_of_the_whole(self) -> str:
        if self.structure.excuses_planned_outages and any(row.kind in FIRST_FAILURE for row in self.left):
            return "a planned outage is no failure, so the time to the first failure is not solved"
        if self.general:
            times = f"a time is solved only up to {MOST_FOR_TIMES} states"
            return f"{self.general}, so the downtime is not shared out, and {times}"
        if dated := dated_policy(self.system):
            return f"{dated}, so outages are not shared out in every way"
        return _BEYOND_A_CHAIN
