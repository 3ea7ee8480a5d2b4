"""A block diagram as the page shows it: each stage with its title, its share of the loss, and no more than fits."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from simrel.measures import Row
from simrel.model.system import System
from simrel.results.ranking import label_of
from simrel.support.digits import counted
from validation.reporting.blocks import Block, stages_of
from validation.reporting.wording import listed, number

#: A longer line of stages is cut down to those that lose most.
_MOST_STAGES, _STAGES_KEPT = 18, 9
_MOST_PARTS = {"beside": 5, "line": 12, "formula": 12}
_DEEPEST, _LONGEST_FORMULA = 5, 160
#: The shares of the loss from which a unit is shaded, and more darkly.
SHADES = (0.03, 0.1)


class Shape(NamedTuple):
    """A block as it is drawn."""

    kind: str
    text: str
    label: str
    shade: int
    size: str
    rule: str
    parts: tuple["Shape", ...]
    more: int
    """The parts that are left out."""


@dataclass(frozen=True)
class Stage:
    """One of the blocks that stand in line."""

    number: int
    title: str
    label: str
    block: Block
    shape: Shape
    share: float | None
    """That of its groups; None if there are no shares, or some group stands in two stages."""


def lay_out(system: System, shares: Mapping[str, float]) -> list[Stage]:
    """All the stages, in their order."""
    blocks = stages_of(system)
    places = Counter(name for block in blocks for name in block.groups())
    adds_up = bool(shares) and all(count == 1 for count in places.values())
    stages = []
    for place, block in enumerate(blocks, start=1):
        names = block.groups()
        title = block.title or listed(names, 3) or f"Stage {place}"
        label = _label(system, names[0]) if len(names) == 1 else ""
        share = sum(shares.get(name, 0.0) for name in names) if adds_up else None
        stages.append(Stage(place, title, label, block, _shape(block, system, shares), share))
    return stages


def overview(stages: Sequence[Stage]) -> list[Stage | str]:
    """The stages to show at once. Each run of those that are left out is told in words."""
    if len(stages) <= _MOST_STAGES:
        return list(stages)
    kept = {stage.number for stage in sorted(stages, key=lambda stage: -(stage.share or 0))[:_STAGES_KEPT]}
    shown: list[Stage | str] = []
    for is_kept, run in groupby(stages, key=lambda stage: stage.number in kept):
        some = list(run)
        shown += some if is_kept else [counted(len(some), "more stage")]
    return shown


def left_out(system: System, stages: Sequence[Stage]) -> list[str]:
    """The groups that stand in no stage."""
    drawn = {name for stage in stages for name in stage.block.groups()}
    return [name for name in system.groups if name not in drawn]


def _label(system: System, group: str) -> str:
    return label_of(system, Row(f"loss_share:{group}"))


def _shape(block: Block, system: System, shares: Mapping[str, float], depth: int = 0) -> Shape:
    size = "" if block.size is None else f"{number(100 * block.size)}%"
    if block.kind == "unit":
        shade = sum(shares.get(block.text, 0.0) >= least for least in SHADES)
        return Shape("unit", block.text, _label(system, block.text), shade, size, "", (), 0)
    most = _MOST_PARTS[block.kind] if depth < _DEEPEST else 1
    shown = block.parts if len(block.parts) <= most else block.parts[: most - 1]
    text = block.text if len(block.text) <= _LONGEST_FORMULA else f"{block.text[:_LONGEST_FORMULA]}…"
    parts = tuple(_shape(part, system, shares, depth + 1) for part in shown)
    return Shape(block.kind, text, "", 0, size, _rule(block), parts, len(block.parts) - len(shown))


def _rule(block: Block) -> str:
    """Such as "2 of 3 needed" or "3 × 50%"."""
    if block.kind != "beside":
        return ""
    if block.needs is not None:
        return f"{block.needs:,} of {len(block.parts):,} needed"
    sizes = Counter(number(100 * (part.size or 0)) for part in block.parts)
    terms = [f"{count:,} × {size}%" if count > 1 else f"{size}%" for size, count in sizes.items()]
    return " + ".join(terms) if len(terms) <= 3 else f"{len(block.parts):,} that add up"
