"""Simplifies a system up to its first failure, and splits it into blocks in series that do not interact."""

from analytic.methods.independent.assembly import is_plain
from analytic.methods.independent.splitting import Member, Splitter
from simrel.errors import ModelError
from simrel.model.expressions.evaluation import is_increasing
from simrel.model.expressions.parser import Call, Tree
from simrel.model.part import document_of
from simrel.model.parts import places_in_line, services_of
from simrel.model.structure import Structure, in_series
from simrel.model.system import System

#: The keys of a group that act before its first loss.
_BEFORE_A_LOSS = ("count", "life", "modes", "initial_age", "load", "active", "standby_load")


def until_down(system: System) -> System:
    """A simpler system that is the same up to the first failure."""
    structure = Structure(system)
    fatal = {name for name in structure.vital - structure.renewed_by_rules if not system.groups[name].preventive}
    if not fatal:
        return system
    groups = {
        name: {key: value for key, value in group.items() if name not in fatal or key in _BEFORE_A_LOSS}
        for name, group in document_of(system.groups).items()
    }
    for group in (groups[name] for name in fatal if "modes" in groups[name]):
        group["modes"] = {name: {"life": mode["life"]} for name, mode in group["modes"].items()}
    others = [group for name, group in system.groups.items() if name not in fatal]
    services = {
        f"{key}s": {name: each for name, each in getattr(system, f"{key}s").items() if name in used}
        for key in ("crew", "shop", "store")
        for used in [{name for group in others for name in services_of(group, key)}]
    }
    try:
        return system.replace(groups=groups, **services)
    except ModelError:  # an expression reads a crew that has gone, or a crew could no longer start
        return system


def blocks_of(system: System) -> list[System]:
    """Those whose units are plain, never mended and plainly coherent are joined into one."""
    structure = Structure(system)
    if (written := structure.written_out({"up": structure.expressions.up})) is None:
        return [system]
    splitter = Splitter(structure, written.values())
    terms = [(term, splitter.read_by([term])) for term in in_series(written["up"])]
    loose = {members[0] for members in splitter.parts() if is_plain(splitter, members)}
    loose = {member for member in loose if not places_in_line(system.groups[member[1]])}
    loose -= {m for term, read in terms if not (is_increasing(term) and loose.issuperset(read)) for m in read}
    found = splitter.parts(read for _, read in terms)
    merged = [member for members in found if loose.issuperset(members) for member in members]
    kept = [members for members in found if not loose.issuperset(members)] + [merged] * bool(merged)
    return _systems(splitter, kept, terms) if kept and all(read for _, read in terms) else [system]


def _systems(splitter: Splitter, blocks: list[list[Member]], terms: list[tuple[Tree, list[Member]]]) -> list[System]:
    """A block that `up` does not read matters only if it can cause a reboot or a switchover."""
    number, own = {m: n for n, members in enumerate(blocks) for m in members}, [list[Tree]() for _ in blocks]
    for term, read in terms:
        own[number[read[0]]].append(term)
    try:
        systems = [splitter.system_of(b, Call("series", (1.0, *each))) for b, each in zip(blocks, own, strict=True)]
    except ModelError:  # written out, `up` may be too long or too deep
        return [splitter.system]
    return [each for each, its_terms in zip(systems, own, strict=True) if its_terms or Structure(each).has_outages]
