"""`Run` and its events keep the promises of SimPy's documentation: its guides to environments, events, process
interaction and monitoring."""

import math

import pytest
import simpy
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from simpy.core import EmptySchedule

import simrel
from simrel import Crew, Exponential, ModelError, Shop
from simrel.processes import Component, Custom, InspectionShop, RepairCrew, Run, reboot
from tests.helpers import assert_holds, fixed, surely


def test_the_timeout_idiom_gives_the_right_availability():
    life, repair = Exponential(mean=10), Exponential(mean=20)

    def give_up_after_two_hours(run):
        pump, crew = Component(run, "pump", life), RepairCrew(run, "crew")

        def live():
            while True:
                yield pump.failure
                job = crew.repair("pump", repair)
                yield job | run.timeout(2)
                if not job.triggered:
                    crew.withdraw(job)
                    yield run.timeout(5)
                pump.renew()

        run.process(live())
        run.watch(up=lambda: pump.working)

    result = surely(Custom(give_up_after_two_hours), "simpy", measures=["availability"], events=5e4)
    gives_up = math.exp(-2 / 20)
    assert_holds(result, {("availability", None): 10 / (10 + 20 * (1 - gives_up) + 5 * gives_up)})
    with pytest.raises(AssertionError):  # as if every job counted as done
        assert_holds(result, {("availability", None): 10 / (10 + 20 * (1 - gives_up))})


@pytest.mark.parametrize(
    "wait",
    [
        lambda run: run.timeout(5),
        lambda run: simpy.Timeout(run, 5),
        lambda run: run.timeout(5) | run.event(),
        lambda run: run.wait(fixed(5)),
        lambda run: run.timer(5),
    ],
    ids=["timeout", "Timeout", "condition", "wait", "timer"],
)
def test_simultaneous_waits_of_any_kind_are_separate_events(wait):
    def taking_turns(run):
        on = [True, False]

        def flip(which):
            while True:
                yield wait(run)
                on[which] = not on[which]

        run.process(flip(0))
        run.process(flip(1))
        run.watch(up=lambda: any(on))

    trace = simrel.trace(Custom(taking_turns), 100)
    assert trace[trace["event"] == "down"]["time"].tolist() == list(range(5, 100, 10))


def test_peek_does_not_see_the_failure_of_a_stopped_component():
    seen = []

    def stopped(run):
        pump = Component(run, "pump", fixed(10))
        seen.append(run.peek())
        pump.speed = 0
        seen.append(run.peek())
        run.watch(up=lambda: pump.working)

    simrel.trace(Custom(stopped), 30)
    assert seen[:2] == [10, math.inf]


#: Each of our events, so made that it comes at time 4.
EVENTS = {
    "job": lambda run: RepairCrew(run, "crew").repair("pump", fixed(4)),
    "failure": lambda run: Component(run, "pump", fixed(8), speed=2).failure,
    "age_reached": lambda run: Component(run, "pump", fixed(9), age_limit=4).age_reached,
    "wait": lambda run: run.wait(fixed(4)),
    "timer": lambda run: run.timer(4),
}


@pytest.fixture
def run():
    return Run(seed=1)


@pytest.fixture(params=EVENTS)
def event(request, run):
    return EVENTS[request.param](run)


def outcome(run, story):
    return run.run(until=run.process(story))


def test_an_event_is_pending_until_it_happens(run, event):
    run.run(until=4)  # which stops before the events of that instant
    assert not event.triggered and not event.processed and run.now == run.peek() == 4
    with pytest.raises(AttributeError, match="not yet available"):
        _ = event.value
    while not event.triggered:
        run.step()
    assert run.now == 4 and event.processed and event.ok and event.callbacks is None
    with pytest.raises(RuntimeError, match="already been triggered"):
        event.succeed()


def test_callbacks_get_the_triggered_event_in_turn(run, event):
    calls = []
    event.callbacks += [lambda each, n=n: calls.append((n, each, each.triggered, run.now)) for n in (1, 2)]
    run.run()
    assert calls == [(1, event, True, 4), (2, event, True, 4)]


def test_yielding_gives_the_value_and_a_past_event_takes_no_time(run, event):
    def story():
        first = yield event
        yield run.timeout(1)
        return first, (yield event), run.now

    assert outcome(run, story()) == (event.value, event.value, 5)


def test_run_until_an_event_returns_its_value(run, event):
    run.timeout(9)
    assert run.run(until=event) is event.value and run.now == 4


@pytest.mark.parametrize("delay", [3, 5])
def test_conditions_hold_what_has_happened(run, event, delay):
    def story():
        timeout = run.timeout(delay, "late")
        either = yield event | timeout
        assert (list(either), run.now) == ([timeout] if delay < 4 else [event], min(delay, 4))
        both = yield run.all_of([event, timeout])
        assert (both.todict(), run.now) == ({event: event.value, timeout: "late"}, max(delay, 4))
        return "checked"

    assert outcome(run, story()) == "checked"


def test_an_interrupt_frees_the_process_and_leaves_the_event_alone(run, event):
    def story():
        try:
            yield event
        except simpy.Interrupt as interrupt:
            interrupted = run.now, interrupt.cause, event.triggered
        yield event
        return *interrupted, run.now

    waiting = run.process(story())
    run.timeout(1).callbacks.append(lambda _: waiting.interrupt("alarm"))
    assert run.run(until=waiting) == (1, "alarm", False, 4)


def test_an_event_triggered_early_does_not_come_again(run, event):
    calls = []
    event.callbacks.append(lambda each: calls.append((run.now, each.value)))
    run.timeout(1).callbacks.append(lambda _: event.succeed("early"))
    run.run()
    assert calls == [(1, "early")] and run.now == 1


def test_a_failed_event_raises_in_its_process_or_else_in_run(run):
    def story(timer):
        try:
            yield timer
        except KeyError:
            return run.now

    assert outcome(run, story(run.timer(4).fail(KeyError()))) == 0
    run.timer(4).fail(KeyError())
    with pytest.raises(KeyError):
        run.run()


def test_run_step_and_peek_pass_over_what_is_withdrawn(run):
    crew, pump, timer = RepairCrew(run, "crew"), Component(run, "pump", fixed(7)), run.timer(8)
    in_hand, waiting = crew.repair("a", fixed(5)), crew.repair("b", fixed(5))
    run.timeout(1)
    while run.now < 1:
        run.step()
    assert run.peek() == 5
    for job in (waiting, in_hand, in_hand):
        crew.withdraw(job)
    pump.speed = 0
    timer.pause()
    run.run()
    assert run.now == 1 and run.peek() == math.inf
    assert not any(each.triggered for each in (in_hand, waiting, pump.failure, timer))
    with pytest.raises(EmptySchedule):
        run.step()
    with pytest.raises(RuntimeError, match="No scheduled events left"):
        run.run(until=in_hand)
    run.run(until=timer.resume())
    assert run.now == 8


def test_a_preempted_job_is_not_seen_at_its_first_end(run):
    crew = RepairCrew(run, "crew", Crew(discipline="preemptive"))
    slow = crew.repair("a", fixed(5), priority=2)
    run.run(until=1)
    crew.repair("b", fixed(10), priority=1)
    times = set()
    while not slow.triggered:
        times.add(run.peek())
        run.step()
    assert times == {1, 11, 15}


@pytest.mark.parametrize("drive", [Run.run, lambda run: [run.step(), run.step()]], ids=["run", "step"])
def test_a_run_driven_by_hand_is_watched(run, drive):
    pump, spare = Component(run, "pump", fixed(1), speed=0), Component(run, "spare", fixed(2), speed=0)

    def set_speeds():
        pump.speed, spare.speed = 1, 0 if pump.working else 1

    run.watch(up=lambda: pump.working or spare.working, after_event=set_speeds)
    drive(run)
    assert run.now == 3 and not run.is_up


def test_a_run_made_by_hand_follows_its_seed():
    first, again, other = (Run(seed).draw(Exponential(mean=1)) for seed in (1, 1, 2))
    assert first == again != other


def test_time_cannot_go_backwards(run):
    run.run(until=2)
    for mistake in (
        lambda: run.run(until=1),
        lambda: run.timeout(-1),
        lambda: run.timer(-1),
        lambda: run.timer(math.nan),
        lambda: run.timer(fixed(1)),
    ):
        with pytest.raises(ValueError):
            mistake()
    with pytest.raises(AttributeError):
        run.now = 0


@pytest.mark.parametrize("method", ["run", "step"])
@pytest.mark.parametrize("within", ["build", "process", "after_event"])
def test_a_model_cannot_move_time_on_itself(method, within):
    def build(run):
        def story():
            yield run.timeout(1)
            getattr(run, method)()

        run.watch(up=lambda: True, after_event=getattr(run, method) if within == "after_event" else None)
        if within == "process":
            run.process(story())
        if within == "build":
            getattr(run, method)()

    with pytest.raises(ModelError, match=rf"run\.{method}\(\) cannot be called from the build function"):
        simrel.trace(Custom(build), 5)


def test_an_interrupt_ends_a_reboot_and_frees_a_bench():
    def build(run):
        shop = InspectionShop(run, "shop", Shop(inspection=fixed(10), repair_probability=1))

        def cut_short(story):
            try:
                yield from story
            except simpy.Interrupt:
                run.log("operator", "gives up")

        victims = [run.process(cut_short(story)) for story in (reboot(run, "a", fixed(10)), shop.inspect("b"))]
        run.timeout(3).callbacks.append(lambda _: [victim.interrupt() for victim in victims])
        run.process(cut_short(shop.inspect("c")))
        run.watch(up=lambda: True)

    trace = simrel.trace(Custom(build), 20).set_index(["actor", "event"])["time"]
    assert trace["system", "up"] == trace["c", "inspection"] == 3


def test_wrapping_step_traces_every_event():
    times = []

    def build(run):
        step, pump = run.step, Component(run, "pump", fixed(2))
        run.step = lambda: (times.append(run.peek()), step())
        Component(run, "stopped", fixed(1)).speed = 0
        run.timeout(3)
        run.watch(up=lambda: pump.working)

    simrel.trace(Custom(build), 10)
    assert times[-2:] == [2, 3] and 1 not in times


def history(env, scripts):
    """What processes see as they wait, compete, hand things over and interrupt each other."""
    machine, shelf, seen = simpy.PreemptiveResource(env), simpy.Store(env, capacity=2), []
    delays = iter(math.sqrt(2 + n * math.pi) % 3 for n in range(1000))  # so no two timeouts coincide

    def act(action, me, other):
        if action == "use":
            with machine.request(priority=other) as turn:
                yield turn
                yield env.timeout(next(delays))
        elif action == "pass":
            yield env.timeout(0)
        elif action == "put":
            yield shelf.put(me)
        elif action == "get":
            with shelf.get() as item:
                return (yield item | env.timeout(next(delays))).todict().get(item)
        elif action == "join":
            yield processes[other % len(processes)] | env.timeout(next(delays))
        elif action == "interrupt" and other != me and other < len(processes) and processes[other].is_alive:
            processes[other].interrupt()
        else:
            yield env.timeout(next(delays)) & env.timeout(next(delays))
        return None

    def follow(me, script):
        for action, other in script:
            try:
                seen.append((me, action, (yield from act(action, me, other)), env.now))
            except simpy.Interrupt:
                seen.append((me, action, "interrupted", env.now))

    processes = [env.process(follow(me, script)) for me, script in enumerate(scripts)]
    env.run(until=2.5)
    env.run()
    return seen, env.now


ACTIONS = st.tuples(st.sampled_from(["use", "pass", "put", "get", "join", "interrupt", "sleep"]), st.integers(0, 3))


@seed(1)
@settings(max_examples=150, deadline=None, database=None)
@given(st.lists(st.lists(ACTIONS, min_size=1, max_size=8), min_size=2, max_size=4))
def test_plain_simpy_programs_run_as_in_simpy(scripts):
    assert history(Run(), scripts) == history(simpy.Environment(), scripts)


def test_simultaneous_timeouts_keep_their_order_and_each_has_its_consequences_first(run):
    seen = []

    def story(name):
        yield run.timeout(1)
        seen.append(name)
        yield run.event().succeed()
        seen.append(f"after {name}")
        yield run.timeout(0)
        seen.append(f"last of {name}")

    for name in "ab":
        run.process(story(name))
    run.run()
    assert seen == ["a", "after a", "b", "after b", "last of a", "last of b"]


def test_a_timeout_of_length_0_lets_others_go_first_and_a_timer_of_length_0_is_an_event():
    def outages(pause):
        def build(run):
            pump = Component(run, "pump", fixed(1))

            def live():
                while True:
                    yield pump.failure
                    yield pause(run)
                    pump.renew()

            run.process(live())
            run.watch(up=lambda: pump.working)

        return (simrel.trace(Custom(build), 3)["event"] == "down").sum()

    assert outages(lambda run: run.timeout(0)) == 0 and outages(lambda run: run.timer(0)) == 3


def test_scheduled_events_keep_their_priorities(run):
    seen = []
    for priority in (2, 1, 0):
        event = run.event()
        event._ok, event._value = True, priority  # as SimPy's own subclasses of Event do
        event.callbacks.append(lambda each: seen.append(each.value))
        run.schedule(event, priority, 5)
    run.run()
    assert seen == [0, 1, 2]


def test_running_until_a_failure_shows_the_system_down(run):
    pump = Component(run, "pump", fixed(3))
    run.watch(up=lambda: pump.working)
    run.run(until=pump.failure)
    assert not run.is_up


def test_running_until_a_job_leaves_its_repairman_at_work(run):
    """SimPy before 4.1.2 dropped the callbacks that came after the one that stops a run."""
    crew = RepairCrew(run, "crew")
    first, second = (crew.repair(name, fixed(1)) for name in "ab")
    run.run(until=first)
    run.run()
    assert second.triggered and run.now == 2


def test_a_paused_timer_stays_paused_after_an_exception(run):
    timer = run.timer(4)
    run.timeout(2).callbacks.append(lambda _: 1 / 0)
    timer.pause()
    with pytest.raises(ZeroDivisionError):
        run.step()
    with pytest.raises(EmptySchedule):
        run.step()
    assert not timer.triggered and run.now == 2


def test_a_job_is_withdrawn_only_by_its_own_crew_and_cannot_be_failed(run):
    own, other = RepairCrew(run, "own", Crew(discipline="preemptive")), RepairCrew(run, "other")
    kept, dropped = own.repair("a", fixed(5), priority=1), own.repair("b", fixed(5), priority=1)
    run.run(until=1)
    for crew, job in ((other, kept), (other, dropped), (own, dropped)):
        crew.withdraw(job)
    own.repair("c", fixed(1))
    with pytest.raises(ModelError, match="withdraw it"):
        kept.fail(KeyError())
    run.run()
    assert kept.triggered and not dropped.triggered and run.now == 6


@pytest.mark.parametrize("steps", range(4))
def test_a_job_can_be_withdrawn_at_any_step_of_its_preemption(run, steps):
    crew = RepairCrew(run, "crew", Crew(discipline="preemptive"))
    jobs = [crew.repair("a", fixed(5), priority=1)]
    run.run(until=1)
    jobs.append(crew.repair("b", fixed(5)))
    for _ in range(steps):
        run.step()
    for job in jobs:
        crew.withdraw(job)
    run.run()
    assert run.now == 1 and not any(job.triggered for job in jobs)
