"""A chain as a file for the model checkers PRISM and Storm."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from simrel.errors import ModelError
from simrel.results.display import printable
from simrel.support.textfiles import write_whole

if TYPE_CHECKING:
    from analytic.chains import Chain


def export(chain: "Chain", path: str | PathLike[str]) -> None:
    """Write the format that the name's ending asks for."""
    writers = {".prism": prism, ".sm": prism, ".pm": prism, ".drn": drn}
    if (ending := Path(path).suffix.lower()) not in writers:
        raise ModelError(
            "a chain is exported as .prism or .sm (for PRISM and Storm), or as .drn (for Storm)", str(path)
        )
    write_whole(path, "\n".join(writers[ending](chain)) + "\n")


def _labels(chain: "Chain") -> dict[str, np.ndarray]:
    space = chain._space
    return {"up": space.up, "down": ~space.up, "degraded": space.degraded}


def _rewards(chain: "Chain") -> dict[str, list[float]]:
    space = chain._space
    failures = space.up * (space.rates @ (1.0 * ~space.up))
    rewards = {"up_time": space.up, "failures": failures, "failed_units": space.failed, "initial_weight": space.initial}
    return {name: np.asarray(values, float).tolist() for name, values in rewards.items()}


def _arrows(chain: "Chain", state: int) -> list[tuple[int, float]]:
    """The targets and rates out of a state. Both tools want a loop on a state with no way out."""
    rates = chain._space.rates
    span = slice(rates.indptr[state], rates.indptr[state + 1])
    return list(zip(rates.indices[span].tolist(), rates.data[span].tolist(), strict=True)) or [(state, 1.0)]


def _any_of(states: np.ndarray) -> str:
    """A condition on s, as a balanced tree, so that no parser runs out of stack."""
    terms = [f"s={state}" for state in np.flatnonzero(states)] or ["false"]
    while len(terms) > 8:
        terms = [f"({' | '.join(terms[start : start + 8])})" for start in range(0, len(terms), 8)]
    return " | ".join(terms)


def prism(chain: "Chain") -> Iterator[str]:
    """The lines of a CTMC in the PRISM language."""
    space = chain._space
    yield f"// {printable(chain.model.name) or 'A chain'}, exported by simrel. Storm reads it with --prismcompat."
    yield '// Availability: S=? [ "up" ].  ROCOF: R{"failures"}=? [ S ].  MTTF: R{"up_time"}=? [ F "down" ].'
    if np.count_nonzero(space.initial) > 1:
        yield '// There are several initial states: weigh their results by the reward "initial_weight".'
    yield from ("ctmc", "", "module chain", f"  s : [0..{max(len(chain) - 1, 1)}];")
    for state, label in enumerate(chain.states.index):
        moves = " + ".join(f"{rate!r} : (s'={target})" for target, rate in _arrows(chain, state))
        yield f"  [] s={state} -> {moves}; // {printable(label)}"
    yield from ("endmodule", "", f"init {_any_of(space.initial > 0)} endinit", "")
    for name, states in _labels(chain).items():
        yield f'label "{name}" = {_any_of(states)};'
    for name, values in _rewards(chain).items():
        lines = [f"  s={state} : {value!r};" for state, value in enumerate(values) if value] or ["  true : 0;"]
        yield from ("", f'rewards "{name}"', *lines, "endrewards")


def drn(chain: "Chain") -> Iterator[str]:
    """The lines of a CTMC in Storm's explicit format, which suits large chains.

    The format knows a label only from a state that has it. So those that no state has go on one more, out of reach.
    """
    rewards, labels = _rewards(chain), {"init": chain._space.initial > 0, **_labels(chain)}
    unused = [label for label, states in labels.items() if not states.any()]
    size = len(chain) + bool(unused)
    yield "// Exported by simrel"
    if unused:
        yield f"// State {size - 1} is never reached. It only declares labels that no other has: {', '.join(unused)}."
    yield from ("@type: CTMC", "@parameters", "", "@reward_models", " ".join(rewards))
    yield from ("@nr_states", str(size), "@nr_choices", str(size), "@model")
    for state in range(len(chain)):
        held = [label for label, states in labels.items() if states[state]]
        yield from _drn_state(state, _arrows(chain, state), [values[state] for values in rewards.values()], held)
    if unused:
        yield from _drn_state(size - 1, [(0, 1.0)], [0.0] * len(rewards), unused)


def _drn_state(state: int, arrows: list[tuple[int, float]], earned: list[float], labels: list[str]) -> Iterator[str]:
    yield f"state {state} !{sum(rate for _, rate in arrows)!r} [{', '.join(map(repr, earned))}] {' '.join(labels)}"
    yield f"\taction 0 [{', '.join('0' for _ in earned)}]"
    yield from (f"\t\t{target} : {rate!r}" for target, rate in arrows)
