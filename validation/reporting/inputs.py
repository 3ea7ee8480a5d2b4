"""A report's inputs: the equipment as a table, the rest in words, and the model file."""

import tomli_w

from simrel.model.base import Model
from simrel.model.laws.catalogue import Law, time_of
from simrel.model.parts import modes_of
from simrel.model.system import System
from simrel.results.display import Sheet
from simrel.results.saving import model_document
from validation.reporting.contributors import share_text
from validation.reporting.findings import Findings
from validation.reporting.wording import number


def equipment(found: Findings) -> Sheet | None:
    """A line for each failure mode of each group, with the group's share of the loss."""
    if not isinstance(system := found.model, System) or not system.groups:
        return None
    shares = {row.subject: share_text(share)[0] for row, share in found.answer.shares.items()}
    counts = any(group.count > 1 for group in system.groups.values())
    unit = f" ({system.time_unit})" * bool(system.time_unit)
    lines = []
    for name, group in system.groups.items():
        for place, mode in enumerate(modes_of(group)):
            own = [group.label, f"{group.count:,}" * counts, shares.get(name, "")] if place == 0 else [""] * 3
            laws = [_law(mode.life), _law(mode.repair) if mode.repair else "none"]
            lines.append([name, *own[:2], mode.name, *laws, mode.crew or "", own[2]])
    header = ["Item", "Description", "Units", "Mode", f"Mean life{unit}", f"Mean repair{unit}", "Crew", "Share of loss"]
    return Sheet("", header, lines, ["A time has an exponential law unless another is named."])


def _law(law: Law) -> str:
    shape = f", shape {number(shape)}" if (shape := getattr(law, "shape", None)) else ""
    kind = "" if time_of(law).memoryless else f" ({law.law.replace('_', ' ').capitalize()}{shape})"
    return number(time_of(law).mean, 6) + kind


def in_words(model: Model) -> list[str]:
    """What the model means."""
    return model.describe().splitlines()[1:]


def model_file(model: Model) -> str:
    """Empty for a model that no file can hold."""
    return tomli_w.dumps(document) if (document := model_document(model)) else ""
