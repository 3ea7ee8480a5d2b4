"""Priorities that change nothing, and crews that wait for jobs which never come."""

from collections import Counter, deque
from collections.abc import Iterator

from simrel.model.checks.terms import BUDGET, Losses, Term, terms_of
from simrel.model.checks.wording import listing
from simrel.model.expressions.evaluation import evaluate
from simrel.model.expressions.parser import names_in, size_of
from simrel.model.fields import Written
from simrel.model.parts import Group, is_on_the_calendar, places_in_line, services_of
from simrel.model.state import users_of
from simrel.model.structure import Structure


def _priorities(group: Group, crew: str | None) -> list[int]:
    """Those of a group's jobs for one crew."""
    return [priority for own, priority in places_in_line(group) if own == crew]


def idle_priorities(structure: Structure) -> Iterator[str]:
    """Priorities with no crew or no discipline to heed them, and a discipline with no priorities to heed."""
    system, ignoring, unranked = structure.system, list[str](), list[str]()
    served = users_of(system, "crew")
    for name, groups in served.items():
        crew, priorities = system.crews[name], [each for group in groups.values() for each in _priorities(group, name)]
        if len(set(priorities)) > 1:
            ignoring += [name] * ("discipline" not in crew.model_fields_set)
        elif crew.discipline != "fifo" and len(groups) > 1:
            unranked += [name] * (not any(isinstance(priority, Written) for priority in priorities))
    if ignoring:
        ranked = [name for crew in ignoring for name, group in served[crew].items() if any(_priorities(group, crew))]
        yield (
            f"{listing(ignoring, 'crews.{}')}: takes jobs in order of arrival, and so ignores the 'priority' of "
            f'{listing(ranked)}. Set discipline = "priority" or "preemptive"; or "fifo", if that order is meant.'
        )
    if unranked:
        yield (
            f"{listing(unranked, 'crews.{}.discipline')}: has no effect, since all the crew's groups have the same "
            "'priority'. Give the urgent ones a lower number."
        )
    if alone := [name for name, group in system.groups.items() if _is_ranked_alone(group)]:
        yield (
            f"{listing(alone, 'groups.{}.priority')}: has no effect without a 'crew', since each unit then has a "
            "repairer of its own. Name the crew, or remove the priority."
        )


def _is_ranked_alone(group: Group) -> bool:
    return bool(group.priority and not services_of(group, "crew")) or any(
        mode.priority and mode.crew is None and group.crew is None for mode in (group.modes or {}).values()
    )


def uncalled(structure: Structure) -> Iterator[str]:
    """Crews that can be left waiting for `start_at` jobs, while the system is down and no more can come."""
    if all(crew.start_at == 1 for crew in structure.system.crews.values()) or not structure.faithful:
        return
    if structure.struck_by_rules or structure.renewed_by_rules or not structure.starts_up:
        return
    search = _Deadlocks(structure)
    if found := search.run():
        crew, losses = next(iter(found.items()))
        out = listing(f"{count} of {name}" for name, count in losses.items())
        yield (
            f"{listing(found, 'crews.{}.start_at')}: the crew can be left uncalled for ever. With {out} out of service "
            f"the system is down, units stop failing, and too few jobs wait. Lower start_at to "
            f"{search.jobs(losses)[crew]}, or give such units a crew that starts at once."
        )


class _Deadlocks:
    """A search for down states in which only units of waiting crews are out, the fewest first."""

    def __init__(self, structure: Structure) -> None:
        self.structure, self.system, self.served = structure, structure.system, users_of(structure.system, "crew")
        self.struck = {name for shock in self.system.shocks if shock.rate for name in shock.groups}
        self.spent = 0
        #: The calendar takes units out even while the system is down, so they all become jobs in the end.
        self.recalled = {
            crew: sum(group.count for group in groups.values() if is_on_the_calendar(group))
            for crew, groups in self.served.items()
        }
        self.crew_of = {
            name: crew
            for crew, groups in self.served.items()
            if max(self.recalled[crew], 1) < self.system.crews[crew].start_at
            for name in groups
        }

    def run(self) -> dict[str, Losses]:
        """For each crew that can be left waiting, the first such state that was found."""
        groups, found = self.system.groups, dict[str, Losses]()
        if not self.structure.coherent and any(map(is_on_the_calendar, groups.values())):
            return found  # a planned stop might bring the system up again
        queue = deque(map(self._start, terms_of(self.structure.up)))
        while queue and self.spent < BUDGET:
            term, losses, movable = queue.popleft()
            self.spent += term.size
            jobs = self.jobs(losses)
            if any(count >= self.system.crews[crew].start_at for crew, count in jobs.items()):
                continue
            if term.fails(self.structure.full, losses) and all(self._at_rest(crew, losses) for crew in jobs):
                found.update({crew: losses for crew in jobs if crew not in found})
                continue
            for place, name in enumerate(movable):
                if (out := losses.get(name, 0)) < groups[name].count:
                    queue.append((term, {**losses, name: out + 1}, movable[place:]))
                    self.spent += 1 + len(losses) + len(movable) // 50
        return found

    def _start(self, term: Term) -> tuple[Term, Losses, list[str]]:
        """A term, what the calendar takes out of it, and its other groups that can come to wait for a crew."""
        groups = {name: self.system.groups[name] for name in term.groups if name in self.crew_of}
        losses = {name: group.count for name, group in groups.items() if is_on_the_calendar(group)}
        return term, losses, [name for name in groups if name not in losses and not self.structure.never_wears(name)]

    def jobs(self, losses: Losses) -> Counter[str]:
        """How many jobs come to wait for each crew that has a unit out."""
        jobs = Counter({self.crew_of[name]: self.recalled[self.crew_of[name]] for name in losses})
        for name, count in losses.items():
            jobs[self.crew_of[name]] += 0 if is_on_the_calendar(self.system.groups[name]) else count
        return jobs

    def _at_rest(self, crew: str, losses: Losses) -> bool:
        """Whether none of a crew's units can fail any more, once the system is down."""
        return self.system.suspend_when_down or all(
            losses.get(name) == group.count or self._is_spared(name, crew, losses)
            for name, group in self.served[crew].items()
        )

    def _is_spared(self, name: str, crew: str, losses: Losses) -> bool:
        """Whether nothing strikes or wears a group, for as long as its crew's units stay as they are."""
        load, served = self.structure.loads[name], self.served[crew]
        self.spent += size_of(load)
        named = names_in(load)
        if name in self.struck or served[name].standby_load or not named <= served.keys() or self.recalled[crew]:
            return False
        return evaluate(load, {each: served[each].count - losses.get(each, 0) for each in named}) == 0


CHECKS = (idle_priorities, uncalled)
