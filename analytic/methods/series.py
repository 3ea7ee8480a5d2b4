"""Units in series that stop while the system is down: the long run for any laws (Barlow and Proschan, 1975).

Only one unit is ever out, so it waits for nobody. Counted in the system's up time, each unit is renewed once in its
mean life u, and then stops the system for a mean time d. So the availability is 1 / (1 + Σ d / u).
"""

from analytic import accounts
from analytic.accounts import Answers
from analytic.integration import quadrature
from analytic.methods.independent.assembly import complications
from analytic.methods.independent.renewal import RenewedUnit
from simrel.measures import LOST, OF_A_CREW, OF_A_NAME, OTHERS, Outline, Row
from simrel.model.laws.catalogue import time_of
from simrel.model.lives import is_lasting, new_life
from simrel.model.parts import Group, modes_of, places_in_line
from simrel.model.situations import Situation
from simrel.model.state import LOSS
from simrel.model.structure import Structure
from simrel.model.system import System


def is_suspended_series(structure: Structure) -> bool:
    """Whether the formula holds."""
    system = structure.system
    if not system.suspend_when_down or system.shocks or structure.beyond_counts or not system.groups:
        return False
    if any(crew.vacation or crew.start_at > 1 for crew in system.crews.values()):
        return False
    for name, group in system.groups.items():
        first = modes_of(group)[0]
        if not first.repair or first.proof_test or any(complications(group, structure.load(name, structure.full))):
            return False
    # Units that can only leave at set ages might do so together for ever.
    set_ages = sum(group.count for group in system.groups.values() if _has_set_ages(group))
    return set_ages < 2 and structure.starts_up and len(structure.vital) == len(system.groups)


def _has_set_ages(group: Group) -> bool:
    life, age = time_of(new_life(group)), group.preventive and group.preventive.age
    return bool(len(life.atoms) or (age and life.cumulative_hazard(age) == 0))


class SuspendedSeries:
    """The long run."""

    name, states = "the formula for a series system with suspension", 0

    def __init__(self, system: System, outline: Outline) -> None:
        self.structure, self.system, self.outline = Structure(system), system, outline

    def covers(self, row: Row) -> bool:
        if row.kind in OF_A_CREW:  # the formulas take all of a unit's jobs together
            return all(len({crew for crew, _ in places_in_line(group)}) == 1 for group in self.system.groups.values())
        is_of_a_group = row.kind in OF_A_NAME and row.subject in self.system.groups
        level = self.outline.behind(row)
        is_a_loss = level in (LOST, *self.outline.gains) and (self.structure.capacity or not self.outline.has_capacity)
        return row.time is None and row.kind != "mttf" and bool(is_of_a_group or is_a_loss or not level)

    def answer(self, rows: list[Row]) -> Answers:
        names = ["down", "failed", "failures", "costs"]
        names += [f"{kind}:{name}" for kind in ("outages", "downtime") for name in self.system.groups]
        names += [f"{kind}:{crew}" for kind in ("busy", "periods") for crew in (*self.system.crews, None)]
        structure, rates = self.structure, dict.fromkeys(names, 0.0)  # at first, for each unit of up time
        for name, group in self.system.groups.items():
            if is_lasting(group):
                continue
            unit = RenewedUnit(group, structure.load(name, structure.full), excused=structure.excuses_planned_outages)
            outages, down = group.count / unit.up, group.count * unit.down / unit.up
            rates["costs"] += outages * unit.cost_rate * (unit.up + unit.down)
            rates[f"periods:{unit.mode.crew}"] += outages
            for accrual in ("failures", f"outages:{name}"):
                rates[accrual] += outages * unit.counted
            for accrual in ("down", "failed", f"downtime:{name}", f"busy:{unit.mode.crew}"):
                rates[accrual] += down
        rates |= {"up": 1.0, "degraded": float(structure.is_degraded(structure.full))}
        rates |= {f"work:{name}": rates[f"busy:{name}"] / crew.size for name, crew in self.system.crews.items()}
        shares = {name: rate / (1 + rates["down"]) for name, rate in rates.items()}
        shares |= {f"mean:{name}": count - shares[f"downtime:{name}"] for name, count in structure.full.items()}
        unmet = Situation(structure.expressions, {}).values[LOSS]  # with all units working
        shares |= {LOST: shares["down"] + unmet * shares["up"], f"gain:{OTHERS}": unmet}
        shares |= {f"gain:{name}": (1 - unmet) * shares[f"downtime:{name}"] for name in structure.full}
        values = {row: accounts.in_the_long_run(row, shares, self.outline) for row in rows}
        return Answers(self, values, *quadrature.doubts(self.system))
