"""A chain as a file for the model checkers PRISM and Storm."""

import re
from collections.abc import Container, Iterable, Iterator
from itertools import count

import numpy as np

from analytic.spaces import StateSpace
from simrel.results.display import printable


def _labels(space: StateSpace) -> dict[str, np.ndarray]:
    return {"up": space.up, "down": ~space.up, "degraded": space.degraded}


def _rewards(space: StateSpace) -> dict[str, list[float]]:
    failures = space.up * (space.rates @ (1.0 * ~space.up))
    rewards = {"up_time": space.up, "failures": failures, "failed_units": space.failed, "initial_weight": space.initial}
    outline = space.lowered.outline
    own = zip((*outline.levels, *outline.counts), (*space.levels.T, *_firings(space)), strict=False)
    for name, values in own:
        rewards[_identifier(name.replace("count:", "rate:", 1), rewards)] = values
    return {name: np.asarray(values, float).tolist() for name, values in rewards.items()}


def _firings(space: StateSpace) -> Iterable[np.ndarray]:
    return space.accruals[:, 0, 1:].T if space.lowered.has_policy else ()


def _identifier(measure: str, taken: Container[str]) -> str:
    """A name that both tools can read, such as mean_orbit for mean:orbit."""
    name = re.sub(r"\W", "_", measure, flags=re.ASCII)
    return next(each for n in count() if (each := f"{name}_{n + 1}" if n else name) not in taken)


def _arrows(space: StateSpace, state: int) -> list[tuple[int, float]]:
    """The targets and rates out of a state. Both tools want a loop on a state with no way out."""
    rates = space.rates
    span = slice(rates.indptr[state], rates.indptr[state + 1])
    return list(zip(rates.indices[span].tolist(), rates.data[span].tolist(), strict=True)) or [(state, 1.0)]


def _any_of(states: np.ndarray) -> str:
    """A condition on s, as a balanced tree, so that no parser runs out of stack."""
    terms = [f"s={state}" for state in np.flatnonzero(states)] or ["false"]
    while len(terms) > 8:
        terms = [f"({' | '.join(terms[start : start + 8])})" for start in range(0, len(terms), 8)]
    return " | ".join(terms)


def prism(space: StateSpace, title: str, state_names: Iterable[str]) -> Iterator[str]:
    """The lines of a CTMC in the PRISM language."""
    yield f"// {printable(title) or 'A chain'}, exported by simrel. Storm reads it with --prismcompat."
    yield '// Availability: S=? [ "up" ].  ROCOF: R{"failures"}=? [ S ].  MTTF: R{"up_time"}=? [ F "down" ].'
    if np.count_nonzero(space.initial) > 1:
        yield '// There are several initial states: weigh their results by the reward "initial_weight".'
    yield from ("ctmc", "", "module chain", f"  s : [0..{max(len(space) - 1, 1)}];")
    for state, label in enumerate(state_names):
        moves = " + ".join(f"{rate!r} : (s'={target})" for target, rate in _arrows(space, state))
        yield f"  [] s={state} -> {moves}; // {printable(label)}"
    yield from ("endmodule", "", f"init {_any_of(space.initial > 0)} endinit", "")
    for name, states in _labels(space).items():
        yield f'label "{name}" = {_any_of(states)};'
    for name, values in _rewards(space).items():
        lines = [f"  s={state} : {value!r};" for state, value in enumerate(values) if value] or ["  true : 0;"]
        yield from ("", f'rewards "{name}"', *lines, "endrewards")


def drn(space: StateSpace) -> Iterator[str]:
    """The lines of a CTMC in Storm's explicit format, which suits large chains.

    The format knows a label only from a state that has it. So those that no state has go on one more, out of reach.
    """
    rewards, labels = _rewards(space), {"init": space.initial > 0, **_labels(space)}
    unused = [label for label, states in labels.items() if not states.any()]
    size = len(space) + bool(unused)
    yield "// Exported by simrel"
    if unused:
        yield f"// State {size - 1} is never reached. It only declares labels that no other has: {', '.join(unused)}."
    yield from ("@type: CTMC", "@parameters", "", "@reward_models", " ".join(rewards))
    yield from ("@nr_states", str(size), "@nr_choices", str(size), "@model")
    for state in range(len(space)):
        held = [label for label, states in labels.items() if states[state]]
        yield from _drn_state(state, _arrows(space, state), [values[state] for values in rewards.values()], held)
    if unused:
        yield from _drn_state(size - 1, [(0, 1.0)], [0.0] * len(rewards), unused)


def _drn_state(state: int, arrows: list[tuple[int, float]], earned: list[float], labels: list[str]) -> Iterator[str]:
    yield f"state {state} !{sum(rate for _, rate in arrows)!r} [{', '.join(map(repr, earned))}] {' '.join(labels)}"
    yield f"\taction 0 [{', '.join('0' for _ in earned)}]"
    yield from (f"\t\t{target} : {rate!r}" for target, rate in arrows)
