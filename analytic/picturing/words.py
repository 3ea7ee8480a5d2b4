"""Words for who is doing what in a state, as its label and its picture both use them."""

from simrel.kernel.search.found import Occupants

JOBS = ("repair", "replacement")
WORKING = ("running", "standby")
OF_RULES = ("due", "paused")


def words_of(occupants: Occupants) -> str:
    """Such as "2 pumps in repair (phase 1)"."""
    count, owner, doing = occupants.count, occupants.owner, spoken(occupants.doing)
    subject = f"{owner} on vacation" if doing == "vacation" else f"{count} {owner} {doing}"
    subject = f"{owner} {doing}" if doing in OF_RULES else subject
    return f"{subject} {details}" if (details := details_of(occupants)) else subject


def spoken(doing: str) -> str:
    """What some units are doing, as it follows their name."""
    return f"in {doing}" if doing in (*JOBS, "inspection", "reboot", "switchover") else doing


def details_of(occupants: Occupants) -> str:
    """The mode, phase and past repairs of some units, in brackets; empty if they have none."""
    mode, phase, repairs = occupants.mode, occupants.phase, occupants.repairs
    details = [mode] * bool(mode) + [f"phase {phase}"] * bool(phase) + [f"repaired {repairs}×"] * bool(repairs)
    return f"({'; '.join(details)})" if details else ""
