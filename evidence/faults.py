"""Plants realistic faults one at a time, in a copy of the project. The tests must catch each. Run with `make faults`."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent


class Fault(NamedTuple):
    what: str
    file: str
    right: str
    wrong: str
    tests: str  # where to look first; the rest of the suite follows only if those pass


TRACES, CASES = "tests/engines/test_traces.py", "tests/engines/test_cases.py -k exact"
INTERVALS, STIFF = "tests/estimation/test_intervals.py", "tests/analytic/test_stiff.py"
GENERAL, LAWS = "tests/analytic/test_general_laws.py", "tests/model/test_laws.py -k survival"
FORECAST, OUTAGES = "tests/estimation/test_forecast.py", "tests/estimation/test_rare_outages.py"
SIMPY, GRAPHS, PLANTS = f"{TRACES} -k simpy", "tests/engines/test_graphs.py", "tests/engines/test_plants.py"
RULES, EXACT_RULES = "tests/engines/test_rules.py", "tests/analytic/test_rules.py"
SPLITTING, DATES = "tests/analytic/test_splitting.py", "tests/analytic/test_dates.py"
AT_A_TIME, MISSIONS = "tests/analytic/test_at_a_time.py", "tests/estimation/test_rare_missions.py"
RELAXATIONS = "tests/validation/test_relaxations.py"
PRINTED = "tests/validation/test_printed.py"
SIMPY_RULES = f"{RULES} -k simpy"
MODES, PRODUCTION, REPORT = "tests/engines/test_modes.py", "tests/test_production.py", "tests/validation/test_report.py"
FAULTS = [
    Fault("SimPy: a displaced job starts again", "simrel/processes/environment.py", "self.left, self._running = self.left_at(self.env.now), False", "self._running = False", SIMPY),
    Fault("SimPy: > for >= in the N-policy", "simrel/processes/crew.py", "len(self._jobs) >= self._start_at", "len(self._jobs) > self._start_at", SIMPY),
    Fault("SimPy: a cold standby ages", "simrel/processes/ageing.py", "group.standby_load if", "(group.standby_load or 0.5) if", SIMPY),
    Fault("SimPy: the newest standby takes over", "simrel/processes/fleet.py", "popitem(last=False)", "popitem(last=True)", SIMPY),
    Fault("SimPy: a change of load forgets the age", "simrel/processes/clock.py", "else self._reading + self._speed * (now - self._since)", "else self._reading", SIMPY),
    Fault("SimPy: a single vacation repeats", "simrel/processes/vacation.py", "while self.again and not needed():", "while not needed():", SIMPY),
    Fault("SimPy: the Kijima types are swapped", "simrel/processes/unit.py", "restoration.kijima == 1", "restoration.kijima == 2", SIMPY),
    Fault("SimPy: a reading misses the events of its instant", "simrel/processes/environment.py", "queue[0][0]) <= until", "queue[0][0]) < until", SIMPY),
    Fault("SimPy: simultaneous timeouts merge", "simrel/processes/environment.py", "FIRST_TIMED + priority", "priority", "tests/engines/test_simpy_contract.py"),
    Fault("SimPy: two laws share their first draws", "simrel/processes/streams.py", "self._opened.add(name)", "pass", "tests/engines/test_blocks.py -k two_laws"),
    Fault("SimPy: shocks strike a suspended system", "simrel/processes/rounds.py", "if run.is_up or not suspended:", "if True:", "tests/engines/test_shocks.py -k simpy"),
    Fault("SimPy: a run of failures is cut where two stretches meet", "simrel/processes/meanings.py", "last = part.last + (last if part.last == part.length else 0)", "last = part.last + (last if part.last == part.length == 1 else 0) * (length < 15)", GRAPHS),
    Fault("SimPy: a group stays critical when its partner returns", "simrel/processes/intensity.py", "self.in_doubt.update(self.asked_by.pop(node, ()))", "pass", PLANTS),
    Fault("SimPy: a rule's clock resumes though it should restart", "simrel/processes/rule.py", 'if rule.interrupted == "resume" else None', "", SIMPY_RULES),
    Fault("SimPy: a change of rate forgets the hazard that was used", "simrel/processes/rule.py", "self.left - self.pace * (now - self.since)", "self.left", "tests/engines/test_cases.py -k simpy-retrial"),
    Fault("SimPy: an immediate rule fires only once", "simrel/processes/policy.py", "self.rulebook.urgent.add(number)  #", "#", SIMPY_RULES),
    Fault("SimPy: the first job loses its repairer", "simrel/processes/crew.py", "sorted(in_hand)[on_duty:]", "sorted(in_hand, reverse=True)[on_duty:]", SIMPY_RULES),
    Fault("SimPy: jobs() leaves out those in hand", "simrel/processes/policy.py", "waiting + in_hand", "waiting", SIMPY_RULES),
    Fault("SimPy: a renewal leaves its job with the crew", "simrel/processes/unit.py", "self.crews[job.crew].withdraw(awaited)", "pass", SIMPY_RULES),
    Fault("kernel: a rule sets each variable before it reads the next", "simrel/kernel/rules/firing.py", "        state.assignments[a].value = round(value)", "        state.assignments[a].value = round(value)\n        set_leaf(state, state.assignments[a].variable, round(value))", RULES),
    Fault("kernel: immediate rules fire out of order", "simrel/kernel/rules/agenda.py", "while at and state.agenda[(at - 1) >> 1] > w:", "while False:", RULES),
    Fault("kernel: a rule fails a standby", "simrel/kernel/rules/firing.py", "state.places[state.groups[g].running]", "state.places[max(state.groups[g].running, state.groups[g].standby)]", RULES),
    Fault("kernel: a displaced job never restarts", "simrel/kernel/rules/crews.py", "if crew.restarts:", "if False:", EXACT_RULES),
    Fault("kernel: a renewal leaves its orders standing", "simrel/kernel/rules/renewal.py", "range(_drop(state, g, store.queue))", "range(0 * _drop(state, g, store.queue))", RULES),
    Fault("search: a firing counts whatever its chance", "simrel/kernel/search/policy.py", "self.weight * self.counts[n]", "self.counts[n]", CASES),
    Fault("search: what accrues among immediate rules is lost", "simrel/kernel/search/passing.py", "self.gains + chance * onward.gains", "self.gains", EXACT_RULES),
    Fault("estimation: a creeping variable goes unnoticed", "simrel/running/study.py", "_MOST_FOLLOWED = 24", "_MOST_FOLLOWED = 0", "tests/estimation/test_rules.py"),
    Fault("forecast: a rule's rare outcome is overlooked", "simrel/forecast/sketches.py", "_MOST_STATES, _MOST_WORK = 1000,", "_MOST_STATES, _MOST_WORK = 2,", FORECAST),
    Fault("kernel: a gate overlooks an argument that has no value", "simrel/kernel/rules/expressions.py", "GATE and not undefined and", "GATE and", GRAPHS),
    Fault("kernel: a shared clock keeps its old speed's reading", "simrel/kernel/montecarlo/event_list.py", "if is_due else reading_of(state, c)", "if is_due else clock.reading", PLANTS),
    Fault("kernel: operating time runs on while suspended", "simrel/kernel/montecarlo/event_list.py", "elif not state.down & state.suspends:", "else:", PLANTS),
    Fault("kernel: a unit fails a little short of its age", "simrel/kernel/rules/units.py", "    node.left = 0.0  #", "    #", PLANTS),
    Fault("search: a touched place is not put back", "simrel/kernel/search/changes.py", "search.free_node = NONE\n    for n in range(search.touched_count):", "search.free_node = NONE\n    for n in range(min(search.touched_count, 4)):", CASES),
    Fault("kernel: a clock is redrawn on resume", "simrel/kernel/montecarlo/event_list.py", "if node.phase == UNDRAWN:", "if True:", TRACES),
    Fault("kernel: > for >= after a vacation", "simrel/kernel/rules/crews.py", "    if state.places[crew.queue].size >= crew.start_at:", "    if state.places[crew.queue].size > crew.start_at:", CASES),
    Fault("kernel: coverage is taken for its complement", "simrel/kernel/rules/units.py", "1, 1 - group.coverage)", "1, group.coverage)", CASES),
    Fault("kernel: one part too many on the shelf", "simrel/kernel/rules/units.py", "size < store.stock", "size <= store.stock", CASES),
    Fault("kernel: units age while suspended", "simrel/kernel/rules/places.py", "if state.down and state.suspends:", "if False:", CASES),
    Fault("kernel: merged units fail at the rate of one", "simrel/kernel/search/loop.py", "node.speed * node.count", "node.speed", CASES),
    Fault("kernel: a replacement keeps its repair count", "simrel/kernel/rules/units.py", "node.repairs, node.virtual_age, node.mode, node.kept = 0, 0.0, 0, 0", "node.virtual_age, node.mode, node.kept = 0.0, 0, 0", CASES),
    Fault("kernel: the intensity ignores the load", "simrel/kernel/simulation/intensity.py", "clock.speed * hazards(", "hazards(", "tests/engines/test_cases.py -k vacations_two"),
    Fault("rare: a stretched repair keeps its weight", "simrel/kernel/rare/bias.py", "    bias.weight /= 1 - share", "    _ = 1 - share", f"{INTERVALS} -k rare_failures"),
    Fault("laws: the lognormal's mean is taken for its median", "simrel/model/laws/general.py", "math.log(self.mean) - variance / 2", "math.log(self.mean)", LAWS),
    Fault("expressions: a ring is taken for a line", "simrel/model/expressions/evaluation.py", "_consecutive(k, *units, *units)", "_consecutive(k, *units)", "tests/model/test_expressions.py"),
    Fault("estimation: the warm-up is kept", "simrel/estimation/long_run.py", "segments[:, WARM_UP - 1 :]", "segments[:, WARM_UP - 1 :] + readings[:, :1]", f"{INTERVALS} -k warm_up_is_left"),
    Fault("estimation: intervals are a third too narrow", "simrel/estimation/intervals.py", "math.sqrt(second * n / (n - 1))", "math.sqrt(second) / 1.5", f"{INTERVALS} -k about_as_often"),
    Fault("estimation: batches share their random numbers", "simrel/processes/streams.py", "child_seed(seed, first)", "seed", "tests/engines/test_workers.py -k batches"),
    Fault("forecast: a long job holds up no other", "simrel/forecast/holdups.py", "counts[held].sum() > servers:", "counts[held].sum() < 0:", FORECAST),
    Fault("forecast: a raised load is overlooked", "simrel/forecast/paces.py", "(values > values[0])", "(values < values[0])", f"{OUTAGES} -k pace"),
    Fault("estimation: no room for what was not seen", "simrel/estimation/unseen.py", "True: 1.5, False: 2.5", "True: 0.15, False: 0.25", OUTAGES),
    Fault("rare: a recurring failure is pressed in full", "simrel/kernel/rare/forcing.py", "    return count\n", "    return 1.0\n", f"{OUTAGES} -k crowd"),
    Fault("exact: unavailability is 1 - availability", "analytic/accounts.py", 'if row.kind == "utilisation":', 'if row.kind == "unavailability":\n        return 1 - rates["up"]\n    if row.kind == "utilisation":', STIFF),
    Fault("exact: the regenerative clock ignores its speed", "analytic/methods/regenerative.py", "self.space.clock_speed[states]", "1.0 * (self.space.clock_speed[states] > 0)", f"{GENERAL} -k regenerative"),
    Fault("exact: the ladder drops what is left of a step", "analytic/solvers/ladder.py", "np.fmod(times, self._step)", "times * (times < self._step)", f"{STIFF} -k ladder"),
    Fault("reach: a shock ties no groups together", "analytic/methods/independent/splitting.py", '*(("groups", name) for name in shock.groups)]', '("groups", shock.groups[0])]', SPLITTING),
    Fault("reach: a return never brings the system down", "analytic/methods/independent/assembly.py", "with_returns=not structure.coherent", "with_returns=False", SPLITTING),
    Fault("reach: a block that can only reboot is dropped", "analytic/methods/blocks.py", "if its_terms or Structure(each).has_outages", "if its_terms", SPLITTING),
    Fault("reach: a series formula counts a group as one unit", "analytic/methods/series.py", "group.count * unit.down / unit.up", "unit.down / unit.up", SPLITTING),
    Fault("reach: what happens in a time of 0 is lost", "analytic/spaces.py", " + self.visits[occasion] @ by_rate", "", DATES),
    Fault("reach: a late first test is taken to be due at once", "analytic/methods/dates.py", "self.lead = max(self.lead, 0.0)", "self.lead = 0.0", DATES),
    Fault("reach: at a jump the series gives the middle", "analytic/solvers/fourier.py", " + (damping + 2j * np.pi * count) / 4)", ")", AT_A_TIME),
    Fault("reach: regular cycles are not looked for", "analytic/methods/independent/renewal.py", "if first < self._last_ripple else", "if first < 0 else", AT_A_TIME),
    Fault("reach: a cut-off chain states a tenth of its error", "analytic/methods/cut_off.py", "_SAFETY = 2.0", "_SAFETY = 0.2", "tests/analytic/test_cut_off.py"),
    Fault("missions: a branch counts its own failures too", "simrel/kernel/rare/missions/branches.py", "branch.skipping = branch.events + 1", "branch.skipping = 0", MISSIONS),
    Fault("missions: a unit's hazard is that at the start of its life", "simrel/kernel/rare/missions/lives.py", "max(track.age + (reading_of(splitter, clock) - track.since), 0.0)", "max(track.age, 0.0)", MISSIONS),
    Fault("missions: a repair leaves no trace", "simrel/kernel/rare/missions/treatments.py", "repairs_that_matter(group) > 0", "False", MISSIONS),
    Fault("evaluate: no room for differences that were not seen", "simrel/estimation/twins.py", "if effects := self._effects(row, known.value):", "if effects := None:", RELAXATIONS),
    Fault("evaluate: no room for suspension", "simrel/estimation/twins.py", "for sign in (1, -1)]", "for sign in ()]", RELAXATIONS),
    Fault("evaluate: a suspended run is taken for its own twin", "simrel/estimation/twins.py", "waited | (self.lacks_suspension & (last[Reading.DOWN_TIME] > 0))", "waited", RELAXATIONS),
    Fault("plants: in SimPy, a repair renews every mode", "simrel/processes/modes.py", "self.clocks[self.fault.name] = self.wind_up(self.fault, 0.0)", "self.clocks = {f.name: self.wind_up(f, 0.0) for f in self.rules.faults}", f"{MODES} -k simpy"),
    Fault("plants: in SimPy, a planned outage is a failure", "simrel/processes/fleet.py", "Planned(self.index) if self.excused else self.index", "self.index", f"{MODES} -k simpy"),
    Fault("plants: a chain forgets the phases of the other modes", "simrel/kernel/rules/phases.py", "    if node.kept:\n", "    if False:\n", f"{MODES} -k phased"),
    Fault("plants: the exact first life starts new", "simrel/model/lives.py", "group.initial_age if starts_worn(group) else 0.0", "0.0", f"{MODES} -k worn"),
    Fault("plants: any group gains by the end of a reboot", "simrel/processes/gains.py", "(not is_stopped or name in self.stopping)", "True", f"{PRODUCTION} -k one_history"),
    Fault("plants: an exact gain ignores the earlier stages", "analytic/methods/independent/gains.py", "before[:, None] * chances[n]", "chances[n]", f"{PRODUCTION} -k by_hand"),
    Fault("plants: P90 and P10 are swapped", "simrel/running/missions.py", "percent / 100", "1 - percent / 100", f"{PRODUCTION} -k p90"),
    Fault("plants: a year has 365.25 days", "simrel/model/units.py", "Fraction(8760)", "Fraction(8766)", "tests/model/test_units.py"),
    Fault("plants: a quadrature ignores a location", "analytic/integration/quadrature.py", "start + after", "after", "tests/analytic/test_kinked_laws.py"),
    Fault("plants: an ambiguous comma is guessed", "simrel/support/sheets/numerals.py", '(mark == "." or padded)', "True", "tests/test_sheets.py"),
    Fault("plants: a train works while any item does", "simrel/model/files/equipment/plant.py", "_call('series',", "_call('max',", "tests/model/test_equipment.py"),
    Fault("plants: a fit ignores the running units", "simrel/fitting/likelihood.py", "total -= sample.running.counts @", "total -= 0 * sample.running.counts @", "tests/fitting/test_laws.py"),
    Fault("plants: the order of day and month is guessed", "simrel/fitting/data/times.py", "if len(orders) == 1:", "if orders:", "tests/fitting/test_logs.py"),
    Fault("plants: a report's check cannot fail", "validation/reporting/checking.py", "return verdicts.DISAGREE if verdicts.DISAGREE in found else next(iter(found), verdicts.INCONCLUSIVE)", "return verdicts.AGREE", f"{REPORT} -k check"),
    Fault("comparison: a bound counts as agreement", "validation/comparing/verdicts.py", "CONSTANT, INCOMPLETE}:\n        return INCONCLUSIVE", "CONSTANT, INCOMPLETE}:\n        return AGREE", "tests/validation/test_comparison.py -k verdicts"),
    Fault("printed: a number may be off by a whole last digit", "validation/printed/digits.py", "_last_digit(entry.printed) / 2", "_last_digit(entry.printed)", PRINTED),
    Fault("printed: a coarse simulation confirms every digit", "validation/printed/digits.py", "if is_exact or self.low <= found.low <= found.high <= self.high", "if True", PRINTED),
    Fault("printed: the table overrides a variant's parameters", "validation/printed/questions.py", "{**entry.parameters, **variant.fixed}", "{**variant.fixed, **entry.parameters}", PRINTED),
    Fault("printed: a later agreement hides a disagreement", "validation/printed/trials.py", "(DISAGREE, AGREE, INCONCLUSIVE) if", "(AGREE, DISAGREE, INCONCLUSIVE) if", PRINTED),
    Fault("printed: a step forgets an earlier failure", "validation/papers/stepping.py", "max(state[-1], end[-1])", "end[-1]", "tests/validation/test_papers.py"),
]  # fmt: skip


def first_failure(folder, tests):
    """The first test that fails, if any does."""
    command = [sys.executable, "-m", "pytest", "-x", "-q", "--tb=no", "-p", "no:cacheprovider", *tests.split()]
    done = subprocess.run(
        command, cwd=folder, env={**os.environ, "PYTHONPATH": str(folder)}, capture_output=True, text=True, check=False
    )
    return next(
        (line.split()[1].partition("[")[0] for line in done.stdout.splitlines() if line.startswith("FAILED")), None
    )


def main():
    """Arguments are parts of the names of the faults to plant; by default, all."""
    missed = 0
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(shutil.copytree(ROOT, Path(temporary, "copy"), ignore=shutil.ignore_patterns(".*", "*.pyc")))
        print("| fault | caught by |\n|---|---|")
        for fault in (each for each in FAULTS if any(part in each.what for part in sys.argv[1:] or [""])):
            path, source = folder / fault.file, (ROOT / fault.file).read_text(encoding="utf-8")
            path.write_text(source.replace(fault.right, fault.wrong), encoding="utf-8")
            caught = first_failure(folder, fault.tests) or first_failure(folder, "--ignore tests/test_evidence.py")
            path.write_text(source, encoding="utf-8")
            missed += not caught
            print(f"| {fault.what} | {caught or 'NOTHING'} |", flush=True)
    sys.exit(f"{missed} faults were not caught" if missed else 0)


if __name__ == "__main__":
    main()
