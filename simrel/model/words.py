"""What a model means, in plain words."""

from collections.abc import Iterator

from simrel.model.arrows import DiagramKeys, arrows_of, available_states, states_of
from simrel.model.base import value_text
from simrel.model.laws.catalogue import Fixed, Law, time_of
from simrel.model.parts import FailureMode, Group, ProofTest, modes_of
from simrel.model.rules import Outcome, Rule, outcomes_of
from simrel.model.services import Crew
from simrel.model.state import SystemKeys, follows_capacity
from simrel.support.digits import counted, exact_text

_ORDERS = {
    "fifo": "in order of arrival",
    "priority": "by priority, finishing the job in hand",
    "preemptive": "by priority, setting less urgent jobs aside",
}


def _costing(cost: float) -> str:
    return f" and costs {cost:g}" if cost else ""


def of_system(system: SystemKeys, time_unit: str) -> Iterator[str]:
    """A line for each part of a system."""
    return _Words(time_unit).system(system)


def of_diagram(diagram: DiagramKeys, time_unit: str) -> Iterator[str]:
    """Some lines about the states of a diagram."""
    return _Words(time_unit).diagram(diagram)


class _Words:
    def __init__(self, unit: str) -> None:
        self.unit = f" {unit}" if unit else ""

    def time(self, value: float) -> str:
        return f"{value:.6g}{self.unit}"

    def law(self, law: Law) -> str:
        if isinstance(law, Fixed):
            return f"exactly {self.time(law.value)}"
        if never := time_of(law).never:
            return "an endless time" + f" with chance {never:.4g}" * (never < 1) + " (a rate of 0)"
        return f"{self.time(float(f'{time_of(law).mean:.4g}'))} on average ({law.law.replace('_', ' ')})"

    def diagram(self, diagram: DiagramKeys) -> Iterator[str]:
        states, available = states_of(diagram), available_states(diagram)
        yield f"It has {counted(len(states), 'state')} and {counted(len(diagram.transitions), 'transition')}."
        yield f"It starts in {diagram.initial}."
        down = [state for state in states if state not in available]
        for title, names in (("Up", diagram.up), ("Degraded, but available", diagram.degraded), ("Down", down)):
            if names:
                yield f"{title}: {', '.join(names)}."
        if ends := [state for state, arrows in arrows_of(diagram).items() if not arrows]:
            yield f"Nothing leads out of {', '.join(ends)}."

    def system(self, system: SystemKeys) -> Iterator[str]:
        counts = ", where a group's name stands for its number of working units" * bool(system.groups)
        if system.capacity is not None:
            demand = "what all its units give" if system.demand is None else f"{system.demand:g}"
            yield f"Its capacity is {system.capacity}{counts}. The demand is {demand}."
            yield f"The system is up while {'its capacity is above 0' if follows_capacity(system) else system.up}."
        else:
            yield f"The system is up while {system.up}{counts}."
        if system.degraded is not None:
            yield f"It counts as degraded, but available, while {system.degraded}."
        if system.groups:
            ageing = "stop ageing" if system.suspend_when_down else "go on ageing and failing"
            yield f"While it is down, units {ageing}{'. The rules go on' * bool(system.rules)}."
        if system.planned_outages == "downtime":
            yield "An outage that preventive maintenance begins counts as down time, but not as a failure."
        for name, group in system.groups.items():
            title = f"{name} ({group.label})" if group.label else name
            yield f"Group {title}: " + " ".join([*self.working(group), *self.mending(group, system)])
            for mode in modes_of(group) if group.modes else ():
                yield f"Mode {mode.name} of {name}: " + " ".join(self.mode(mode, group, system))
        for name, crew in system.crews.items():
            yield f"Crew {name}: " + " ".join(self.crew(crew))
        for name, shop in system.shops.items():
            percent = 100 * float(exact_text(shop.repair_probability, 6))
            yield (
                f"Shop {name}: {shop.size:d} at a time; an inspection takes {self.law(shop.inspection)}, and "
                f"{percent:.14g}% of units are then repaired, the rest replaced."
            )
        for name, store in system.stores.items():
            yield f"Store {name}: {counted(store.stock, 'part')} in stock; an order takes {self.law(store.lead_time)}."
        for shock in system.shocks:
            effect = (
                f"fail each working unit of {', '.join(shock.groups)} with chance {exact_text(shock.probability, 6)}"
            )
            effect += "" if shock.mode is None else f", in the mode {shock.mode}"
            yield f"Shocks come at rate {shock.rate:g}, and {effect}."
        if system.variables:
            yield f"Variables, at the start: {', '.join(f'{name} = {n:d}' for name, n in system.variables.items())}."
        for name, text in system.define.items():
            yield f"{name} stands for {text}."
        for name, rule in system.rules.items():
            yield f"Rule {name}: " + " ".join(self.rule(rule))

    def working(self, group: Group) -> Iterator[str]:
        life = (
            f"a life lasts {self.law(group.life)}" if group.life else "the first of its modes to run out fails a unit"
        )
        yield f"{counted(group.count, 'unit')}; {life}."
        if group.initial_age:
            yield f"At the start, a unit has used {self.time(group.initial_age)} of its life."
        if group.active and group.active < group.count:
            ageing = (
                f"ageing at {exact_text(group.standby_load, 6)} of full speed" if group.standby_load else "not ageing"
            )
            yield f"{group.active:d} run at once; the others stand by, {ageing}."
        if group.load not in ("1", "1.0"):
            yield f"Running units age at speed {group.load}."
        if group.reboot and group.coverage < 1:
            yield f"A failure that the system survives is not covered with chance {exact_text(1 - group.coverage, 4)},"
            yield f"and then costs a reboot of {self.law(group.reboot)}."
        if group.switchover:
            yield f"A covered failure costs a switchover of {self.law(group.switchover)}."

    def hiding(self, test: ProofTest | None) -> Iterator[str]:
        if test:
            first = "" if test.first is None else f", the first at {self.time(test.first)}"
            yield f"Failures stay hidden until a proof test, every {self.time(test.every)}{first}."

    def mending(self, group: Group, system: SystemKeys) -> Iterator[str]:
        yield from () if group.modes else self.hiding(group.proof_test)
        if group.shop:
            yield f"A failed unit is first inspected in shop {group.shop}."
        yield from () if group.modes else self.repairing(modes_of(group)[0], group)
        if group.life_after_repair:
            yield f"A repaired unit lasts {self.law(group.life_after_repair)}."
        if rule := group.restoration:
            kept = "the age added since the last one" if rule.kijima == 1 else "the unit's whole age"
            yield f"A repair keeps {exact_text(rule.factor, 6)} of {kept}."
        if group.replacement:
            limit = "" if group.max_repairs is None else f"; it is due after {counted(group.max_repairs, 'repair')}"
            yield f"A replacement takes {self.law(group.replacement)}{_costing(group.replacement_cost)}{limit}."
        if plan := group.preventive:
            when = f"at age {self.time(plan.age)}" if plan.age else f"every {self.time(plan.every or 0)}"
            yield f"Working units are renewed {when}, which takes {self.law(plan.duration)}{_costing(plan.cost)}."
        if (group.repair and not group.modes) or group.replacement or group.preventive:
            yield from self.serving(group, system)

    def mode(self, mode: FailureMode, group: Group, system: SystemKeys) -> Iterator[str]:
        yield f"a life lasts {self.law(mode.life)}."
        yield from (*self.hiding(mode.proof_test), *self.repairing(mode, group))
        yield from self.serving(mode, system) if mode.repair else ()

    def repairing(self, mode: FailureMode, group: Group) -> Iterator[str]:
        if mode.repair:
            yield f"A repair takes {self.law(mode.repair)}{_costing(mode.repair_cost)}."
        elif not group.replacement:
            yield "A failed unit is never repaired."

    def serving(self, keys: Group | FailureMode, system: SystemKeys) -> Iterator[str]:
        if keys.store:
            yield f"Each job needs a part from store {keys.store}."
        if keys.crew is not None:
            ranked = system.crews[keys.crew].discipline != "fifo"
            unused = " (its priority has no effect, since that crew goes by arrival)" * bool(keys.priority)
            yield f"Crew {keys.crew} does the work{f', with priority {keys.priority:d}' if ranked else unused}."
        else:
            yield "Each unit has a repairer of its own."

    def crew(self, crew: Crew) -> Iterator[str]:
        yield f"{counted(crew.size, 'repairer')}, taking jobs {_ORDERS[crew.discipline]}."
        if crew.start_at > 1:
            yield f"It starts when {crew.start_at:d} jobs wait, then works until none is left."
        if crew.vacation:
            then = "and again if too few jobs wait" if crew.vacation_policy == "multiple" else "then stays"
            yield f"With no job left it is away for {self.law(crew.vacation)}, {then}."
        if crew.speed != 1:
            yield f"Its jobs go on at speed {value_text(crew.speed)}."
        if crew.on_duty is not None:
            yield f"The number on duty is {value_text(crew.on_duty)}."
        if crew.interrupted == "restart":
            yield "A displaced job starts again, with a new length."
        elif crew.on_duty is not None:
            yield "A job that loses its repairer waits, and resumes where it stopped."
        if shift := crew.shift:
            spans = " and ".join(f"from {start:g} to {end:g}" for start, end in shift.spans)
            yield f"It works only {spans} in every {self.time(shift.every)}; between, its jobs stay in hand."

    def rule(self, rule: Rule) -> Iterator[str]:
        if rule.after:
            since = "after time 0" if rule.when is None else f"after '{rule.when}' turns true"
            yield f"It fires {self.law(rule.after)} {since}, and again as long after each firing."
            if rule.when is not None:
                then = "goes on later from where it stopped" if rule.interrupted == "resume" else "starts afresh later"
                yield f"While the condition is false the clock stops, and it {then}."
        elif rule.rate is not None:
            condition = "" if rule.when is None else f" while '{rule.when}' holds"
            yield f"It fires at rate {value_text(rule.rate)}{condition}."
        else:
            yield f"It fires at once whenever '{rule.when}' holds."
        if rule.cost:
            yield f"Each firing costs {rule.cost:g}."
        for outcome in outcomes_of(rule):
            yield f"With chance {value_text(outcome.probability)} it" if rule.outcomes else "It"
            yield f"{_effects(outcome)}."


def _effects(outcome: Outcome) -> str:
    changes = ", ".join(f"{name} to {value}" for name, value in outcome.set.items())
    effects = [f"sets {changes}"] * bool(changes)
    effects += [f"fails one running unit of {outcome.fail}"] * bool(outcome.fail)
    effects += [f"makes every unit of {', '.join(outcome.renew)} new"] * bool(outcome.renew)
    return " and ".join(effects) or "changes nothing"
