"""The options of a simulation, checked."""

import math
import numbers
import secrets
from dataclasses import dataclass, fields
from typing import Any, Self

from simrel.errors import ModelError, Problem, shorten, unknown

ENGINES = ("simpy", "compiled")

# Caps on events, as the seconds that they take at an engine's usual pace.
_BY_DEFAULT, _FOR_A_PRECISION, _FOR_A_COUNT = 6, 100, 10_000
DEFAULT_PRECISION = 0.01


def engines_named(engine: str) -> tuple[str, ...]:
    """For the checks that also take "both"."""
    return ENGINES if engine == "both" else (engine,)


@dataclass(frozen=True)
class Settings:
    """See `simrel.simulate` for what each option means."""

    seed: int
    precision: float | None = None
    replications: int | None = None
    horizon: float | None = None
    warm_up: float | None = None
    confidence: float = 0.95
    engine: str = "simpy"
    workers: int = 1
    scheduler: Any = None
    rare: bool = False
    max_events: float | None = None
    progress: bool = True

    @classmethod
    def read(cls, **options: Any) -> Self:
        """Check the options, and draw a seed if none is given."""
        known = [field.name for field in fields(cls)]
        if strangers := [name for name in options if name not in known]:
            raise ModelError([Problem((), unknown("option", name, known)) for name in strangers])
        given = {name: value for name, value in options.items() if value is not None}
        given.setdefault("seed", secrets.randbits(32))
        settings = cls(**given)
        if problems := settings._problems():
            raise ModelError(problems)
        return settings

    def _problems(self) -> list[Problem]:
        whole, real = numbers.Integral, numbers.Real
        rules: dict[str, tuple[Any, float, float, str]] = {
            "seed": (whole, -1, math.inf, "a whole number, 0 or more"),
            "precision": (real, 0, 1, "above 0 and below 1, such as 0.01 for 1%"),
            "replications": (whole, 0, 1e15, "a whole number from 1 to 1e15"),
            "horizon": (real, 0, math.inf, "a positive, finite time"),
            "warm_up": (real, -math.ulp(0), math.inf, "a finite time, 0 or more"),
            "confidence": (real, 0, 1, "above 0 and below 1, such as 0.95"),
            "workers": (whole, 0, 1025, "a whole number from 1 to 1,024"),
            "max_events": (real, 0.99, math.inf, "a finite number, 1 or more"),
        }
        problems = [
            Problem((name,), f"must be {wanted}, not {shorten(value)}")
            for name, (kind, above, below, wanted) in rules.items()
            if (value := getattr(self, name)) is not None and not (isinstance(value, kind) and above < value < below)
        ]
        if self.engine not in ENGINES:
            problems.append(Problem((), unknown("engine", str(self.engine), ENGINES)))
        clashes = {
            "give a precision or a number of replications, not both": self.precision and self.replications,
            "give workers or a scheduler, not both": self.scheduler is not None and self.workers != 1,
            "rare runs regeneration cycles or missions, and so takes no horizon": self.rare and self.horizon,
            "rare runs regeneration cycles or missions, and so takes no warm_up": self.rare
            and self.warm_up is not None,
            "warm_up: must be shorter than the horizon, which includes it": (
                not problems and (self.warm_up or 0) >= (self.horizon or math.inf)
            ),
        }
        return problems + [Problem((), cause) for cause, clash in clashes.items() if clash]

    @property
    def tail(self) -> float:
        """The chance that an interval misses on one side."""
        return (1 - self.confidence) / 2

    def cap(self, pace: int) -> float:
        """The events after which a run gives up on its precision."""
        return self.max_events or pace * (_FOR_A_PRECISION if self.precision else _BY_DEFAULT)

    def limit(self, pace: int) -> float:
        """The events past which a run is refused."""
        return self.max_events or pace * (
            _FOR_A_COUNT if self.replications or self.horizon or self.warm_up else _FOR_A_PRECISION
        )
