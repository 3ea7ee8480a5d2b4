"""What the data say of one kind of time."""

from dataclasses import dataclass, field

from simrel.fitting.samples import Sample
from simrel.support.arrays import Floats


@dataclass
class Observed:
    """The lives, or the repairs, of a table."""

    kind: str
    """The key of a group that their law is for: "life" or "repair"."""
    sample: Sample
    unit: str
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    by_tag: dict[str, Sample] = field(default_factory=dict)
    histories: list[Floats] = field(default_factory=list)
    """For each tag of a log, the lengths of those that ended, in the order in which they did."""

    @property
    def plural(self) -> str:
        """The word for them."""
        return "lives" if self.kind == "life" else "repairs"

    @property
    def event(self) -> str:
        """The word for one that ended."""
        return "failure" if self.kind == "life" else "finished repair"

    def with_unit(self, time: float) -> str:
        """A time for a message."""
        return f"{time:.6g} {self.unit}".rstrip()
