"""A model's Markov chain, to look at: its states, its generator and their probabilities."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse

from analytic.export import drn, prism
from analytic.methods.markov import Markov
from analytic.options import general_law, read_methods, read_state_limit
from analytic.picturing.words import JOBS, OF_RULES, words_of
from analytic.solvers import Sparse
from analytic.spaces import StateSpace
from analytic.states import dated_policy, find_states
from simrel.errors import ModelError, NoExactSolution, unknown
from simrel.kernel.search.found import Occupants
from simrel.measures import Row, outline_of, read_times
from simrel.model.base import Model
from simrel.model.checks.mistakes import noted
from simrel.model.diagram import Diagram
from simrel.model.system import System
from simrel.model.timing import moves_units_at_once
from simrel.support import limits
from simrel.support.arrays import Bools, Ints
from simrel.support.textfiles import write_whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from simrel.plots.graph.layout import Layout


class Chain:
    """The continuous-time Markov chain of a model, with identical units merged and phase-type laws expanded."""

    def __init__(self, model: Model, *, max_states: float = limits.STATES) -> None:
        self.model = model
        self._outline = outline_of(model)
        noted(model)
        if obstacle := general_law(model):
            raise NoExactSolution(f"{obstacle}, so the model has no Markov chain")
        if obstacle := dated_policy(model):
            raise NoExactSolution(obstacle)
        self._most_states = read_state_limit(max_states)
        self._space = find_states(model, self._most_states)

    def __len__(self) -> int:
        return len(self._space)

    def __repr__(self) -> str:
        return f"<Chain of {len(self):,} states and {self._space.rates.nnz:,} transitions>"

    @property
    def generator(self) -> Sparse:
        """Q, as a scipy sparse array, in the order of `states`."""
        return (self._space.rates - sparse.diags_array(self._space.rates.sum(axis=1))).tocsr()

    @cached_property
    def states(self) -> pd.DataFrame:
        """The states by label: `initial` probability, `up`, `degraded`, and for a system `failed` units.

        Each crew adds `crew:NAME` (busy, idle or vacation) and `phase:NAME` (of its vacation or first job, from 1).
        Each variable that a rule sets adds `variable:NAME`.
        """
        space = self._space
        occupants = [space.occupants(state) for state in range(len(space))]
        columns = {"initial": space.initial, "up": space.up, "degraded": space.degraded}
        if self._outline.units:
            columns["failed"] = space.failed
        table = pd.DataFrame(
            columns, index=pd.Index(list(map(self._label, range(len(space)), occupants)), name="state")
        )
        for c, crew in enumerate(self._outline.crews):
            doing = [
                next((o for o in each if o.place == crew and o.doing in ("vacation", *JOBS)), None)
                for each in occupants
            ]
            table[f"crew:{crew}"] = [
                "busy" if busy else "vacation" if o else "idle" for busy, o in zip(space.is_busy(c), doing, strict=True)
            ]
            table[f"phase:{crew}"] = [(o and o.phase) or 1 for o in doing]
        variables = {f"variable:{name}": values for name, values in self._variables.items()}
        return pd.concat([table, pd.DataFrame(variables, index=table.index)], axis=1) if variables else table

    @cached_property
    def _variables(self) -> dict[str, Ints]:
        return self._space.variables()

    @cached_property
    def _stalled(self) -> dict[str, Bools]:
        """For each crew, the states in which it has been called to work but has nobody on duty."""
        space = self._space
        return {crew: space.is_busy(c) & (space.at_work[:, c] == 0) for c, crew in enumerate(self._outline.crews)}

    def _label(self, state: int, occupants: list[Occupants]) -> str:
        if isinstance(self.model, Diagram):
            phases = ", ".join(str(o.phase) for o in occupants if o.phase)
            return self._space.vertex(state) + (f" (phase {phases})" if phases else "")
        parts = [f"{name} = {values[state]}" for name, values in self._variables.items()]
        parts += [words_of(o) for o in occupants if o.doing and (o.doing not in OF_RULES or o.phase)]
        return ", ".join(parts + [f"{crew} off duty" for crew, stalled in self._stalled.items() if stalled[state]])

    def probabilities(
        self, time: float | None = None, *, before_first_failure: bool = False, method: str = "auto"
    ) -> pd.Series:
        """The probability of each state at a time, or in the long run.

        With `before_first_failure`, that of being in the state with no system failure so far.
        """
        markov, up = Markov(self._space, self._outline, *read_methods(method)), self._space.up
        if time is None and before_first_failure:
            raise ModelError("before_first_failure needs a time")
        if time is None:
            values = markov.limit
        elif before_first_failure:
            values, each = np.zeros(len(self)), sparse.eye_array(np.count_nonzero(up) + 1, format="csr")
            values[up] = markov.until_leaving(up, self._space.initial, np.array(read_times(time)), each)[0, :-1]
        else:
            values = markov.probabilities(np.array(read_times(time)), sparse.eye_array(len(self), format="csr"))[0][0]
        return pd.Series(values, index=self.states.index, name="probability")

    def busy_period(self, crew: str, times: Iterable[float]) -> pd.Series:
        """The chance that one of a crew's busy periods, in the long run, lasts no longer than each time."""
        if crew not in self._outline.crews:
            raise ModelError(unknown("crew", crew, self._outline.crews))
        markov, grid = Markov(self._space, self._outline), np.array(read_times(times))
        assert isinstance(self.model, System)
        if moves_units_at_once(self.model):
            raise NoExactSolution("a rule may end one busy period and begin the next at the same instant")
        busy = self._space.is_busy(self._outline.crews.index(crew))
        if not (starts := busy * ((markov.limit * ~busy) @ markov.rates)).any():
            raise NoExactSolution(f"in the long run, crew {crew!r} begins no busy period")
        ended = sparse.csr_array(np.arange(busy.sum() + 1)[:, None] == busy.sum(), dtype=float)
        values = markov.until_leaving(busy, starts / starts.sum(), grid, ended)[:, 0] if len(grid) else grid
        return pd.Series(values, index=pd.Index(grid, name="time"), name="probability")

    def export(self, path: str | PathLike[str]) -> None:
        """Write the chain in the PRISM language, which Storm reads too; or, as `.drn`, in Storm's own format."""
        if (ending := Path(path).suffix.lower()) not in (".prism", ".sm", ".pm", ".drn"):
            raise ModelError(
                "a chain is exported as .prism or .sm (for PRISM and Storm), or as .drn (for Storm)", str(path)
            )
        write_whole(path, ("\n".join(drn(self._rewarded())) if ending == ".drn" else self.as_prism()) + "\n")

    def as_prism(self) -> str:
        """The chain in the PRISM language."""
        return "\n".join(prism(self._rewarded(), self.model.name, self.states.index))

    def _rewarded(self) -> StateSpace:
        """The same states, with the variables, the definitions and the rules' firings to export as rewards."""
        if not isinstance(model := self.model, System):
            return self._space
        rows = [*(Row(f"mean:{name}") for name in model.variables), *(Row(f"rate:{name}") for name in model.rules)]
        if definitions := [Row(f"mean:{name}") for name in model.define]:
            with suppress(ModelError):  # a definition need not have a value in states where no key reads it
                return find_states(model, self._most_states, self._outline.watching(rows + definitions))
        return find_states(model, self._most_states, self._outline.watching(rows)) if rows else self._space

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw a chain of up to 100 states by level and phase, with a key to its arrows."""
        from simrel.plots.graph.drawing import state_graph

        return state_graph(self._layout(), ax=ax)

    def _layout(self) -> "Layout":
        from analytic.picturing.states import graph_of
        from simrel.plots.graph.content import require_small
        from simrel.plots.graph.layout import Layout

        require_small(len(self))
        return Layout(graph_of(self.model, self._space, list(self.states.index)))
