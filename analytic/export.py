"""A chain as a file for the model checkers PRISM and Storm."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from simrel.display import printable
from simrel.errors import ModelError
from simrel.textfiles import write_whole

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
    for name, states in {"up": space.up, "down": ~space.up, "degraded": space.degraded}.items():
        yield f'label "{name}" = {_any_of(states)};'
    for name, values in _rewards(chain).items():
        lines = [f"  s={state} : {value!r};" for state, value in enumerate(values) if value] or ["  true : 0;"]
        yield from ("", f'rewards "{name}"', *lines, "endrewards")


def drn(chain: "Chain") -> Iterator[str]:
    """The lines of a CTMC in Storm's explicit format, which suits large chains."""
    space, rewards, size = chain._space, _rewards(chain), str(len(chain))
    yield from ("// Exported by simrel", "@type: CTMC", "@parameters", "", "@reward_models", " ".join(rewards))
    yield from ("@nr_states", size, "@nr_choices", size, "@model")
    for state in range(len(chain)):
        arrows = _arrows(chain, state)
        facts = {"init": space.initial[state], "up": space.up[state], "down": not space.up[state]}
        labels = [label for label, holds in (facts | {"degraded": space.degraded[state]}).items() if holds]
        earned = ", ".join(repr(values[state]) for values in rewards.values())
        yield f"state {state} !{sum(rate for _, rate in arrows)!r} [{earned}] {' '.join(labels)}"
        yield f"\taction 0 [{', '.join('0' for _ in rewards)}]"
        yield from (f"\t\t{target} : {rate!r}" for target, rate in arrows)
