"""Lays out a system's policy: its rules, its crews' duty, and the levels and counts that are measured."""

from collections.abc import Iterator

from simrel.kernel.lowering.laws import Use
from simrel.kernel.lowering.layout import Layout, numbered
from simrel.kernel.lowering.terms import Terms
from simrel.kernel.rules import records as r
from simrel.measures import OTHERS, Outline, Row, cause_of_rule
from simrel.model.expressions.parser import Call, Tree, gauge
from simrel.model.laws.catalogue import Exponential
from simrel.model.parts import services_of
from simrel.model.rules import Outcome, Rule, is_immediate, outcomes_of
from simrel.model.services import changes_of
from simrel.model.structure import Structure
from simrel.model.system import System


class Policy:
    """Fills in the rest of a system's tables, once its groups, crews and stores are there."""

    def __init__(self, layout: Layout, system: System, outline: Outline) -> None:
        self.layout, self.tables, self.system, self.outline = layout, layout.tables, system, outline
        self.structure = Structure(system)
        self.expressions, self._groups, self._causes = (
            self.structure.expressions,
            *map(numbered, (system.groups, outline.causes)),
        )
        watched = sorted(self._watched(), key=lambda watch: watch[0])
        outcomes = [outcome for rule in system.rules.values() for outcome in outcomes_of(rule)]
        read = [self.expressions.tree(value) for each in outcomes for value in (each.probability, *each.set.values())]
        trees = [*(tree for _, _, tree in watched), *read]
        self.terms = Terms(self.tables, self.structure, trees, imagines=outline.follows_gains and bool(system.groups))
        self.tables.others_level = outline.numbers.get(f"gain:{OTHERS}", r.NONE)
        for name in self.structure.taken_out_together:
            self.tables.groups[self._groups[name]].shares_loss = 1
        for name, rule in system.rules.items():
            self._rule(name, rule)
        for kind, owner, tree in watched:
            self._watch(kind, owner, tree)
        self._crews()
        stores = dict(zip(system.stores, self.tables.stores, strict=True))
        for group in self.structure.renewed_by_rules:
            for store in services_of(system.groups[group], "store"):
                self.tables.places[stores[store].orders].ordered = 1
        self.tables.other_cause = self._causes.get(OTHERS, 0)
        self.terms.graph.finish()

    def _watched(self) -> Iterator[tuple[int, int, Tree]]:
        """The kind, the owner and the expression of each watch."""
        expressions = self.expressions
        for c, (name, crew) in enumerate(self.system.crews.items()):
            if name in expressions.on_duty:
                yield r.ON_DUTY, c, expressions.on_duty[name]
            if crew.shift:
                yield r.SPEED, c, Call("product", (gauge("on shift", name), expressions.speeds.get(name, 1.0)))
            elif name in expressions.speeds:
                yield r.SPEED, c, expressions.speeds[name]
        for number, rule in enumerate(self.system.rules.values()):
            kind = r.IMMEDIATE if is_immediate(rule) else r.AFTER_A_TIME if rule.after else r.AT_A_RATE
            yield kind, number, expressions.readiness(rule)
        for number, level in enumerate(map(Row, self.outline.levels)):
            if level.kind != "gain" or level.subject == OTHERS:
                yield r.LEVEL, number, expressions.level(level.measure)
            elif self.layout.law_table.use is not Use.CHAIN:  # a group's gain is imagined while it has a unit out
                yield r.LEVEL, number, Call("<", (level.subject, float(self.structure.full[level.subject])))

    def _watch(self, kind: int, owner: int, tree: Tree) -> None:
        tables, w = self.tables, len(self.tables.watches)
        term = self.terms.graph.add_own(tree, r.UNLISTED - w)
        tables.watches.append(r.Watch(kind, term, owner))
        if kind == r.SPEED:
            tables.places[tables.crews[owner].in_hand].speed = term
        elif r.IMMEDIATE <= kind <= r.AFTER_A_TIME:
            tables.rules[owner].watch = w

    def _rule(self, name: str, rule: Rule) -> None:
        layout, tables, number = self.layout, self.tables, len(self.tables.rules)
        record = r.Rule(start=len(tables.outcomes), size=len(outcomes_of(rule)), cost=float(rule.cost))
        record.tally = self.outline.numbers.get(f"count:{name}", r.NONE)
        record.streams = layout.add_streams(f"rule {name}", f"rule {name} choice")
        tables.rules.append(record)
        tables.outcomes += [self._outcome(outcome, is_sure=not rule.outcomes) for outcome in outcomes_of(rule)]
        if not is_immediate(rule):
            record.cause, record.resumes = (
                self._causes[cause_of_rule(self.system, name)],
                int(rule.interrupted == "resume"),
            )
        if rule.after or (rule.rate is not None and layout.law_table.use is not Use.CHAIN):
            law = layout.law_table.add(rule.after or Exponential(rate=1.0), f"rules.{name}.after", r.RULE, number)
            record.running = layout.add_place("due", name, r.TIMED)
            record.paused = layout.add_place("paused", name, r.WAITING)
            tables.initial_nodes.append(r.InitialNode(law, record.paused, number=number, streams=record.streams))

    def _outcome(self, outcome: Outcome, *, is_sure: bool) -> r.Outcome:
        tables, graph, tree = self.tables, self.terms.graph, self.expressions.tree
        record = r.Outcome(r.NONE if is_sure else graph.add(tree(outcome.probability)))
        record.start, record.size = len(tables.assignments), len(outcome.set)
        tables.assignments += [r.Assignment(graph.names[name], graph.add(tree(v))) for name, v in outcome.set.items()]
        record.fails = self._groups.get(outcome.fail, r.NONE)
        record.first_renewed, record.renewed = len(tables.targets), len(outcome.renew)
        tables.targets += [self._groups[name] for name in outcome.renew]
        return record

    def _crews(self) -> None:
        """A change of shift is a date on the calendar. Its law's owner is the leaf that it turns on or off."""
        for c, (name, crew) in enumerate(self.system.crews.items()):
            self.tables.crews[c].tally = self.outline.numbers.get(f"jobs:{name}", r.NONE)
            if not crew.shift:
                continue
            for time, _ in changes_of(crew.shift)[1]:
                record, leaf = r.Law(form=r.CALENDAR, a=time, b=crew.shift.every), gauge("on shift", name)
                law = self.layout.law_table.append(record, None, name, r.SHIFT, self.terms.graph.names[leaf])
                self.tables.initial_nodes.append(r.InitialNode(law, r.CALENDARS, number=c))
