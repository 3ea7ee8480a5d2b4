"""Programs written against the released `simrel.processes`, which lean on it in ways that its guide does not show."""

import simrel
from simrel import Economics, Shop, Store
from simrel.processes import Component, Custom, InspectionShop, PartsStore, RepairCrew
from tests.helpers import fixed


def times_of(build, event, until=25):
    trace = simrel.trace(Custom(build), until)
    return trace[trace["event"] == event]["time"].tolist()


def mended_at_once(kind):
    def build(run):
        pump = kind(run, "pump", fixed(10))

        def live():
            while True:
                yield pump.failure
                pump.renew()

        run.process(live())
        run.watch(up=lambda: pump.working)

    return build


def test_a_new_component_is_already_working_when_it_is_first_renewed():
    class Costly(Component):
        def __init__(self, run, *arguments):
            self.run = run
            super().__init__(run, *arguments)

        def renew(self, life=None):
            self.run.charge(0 if self.working else 100)
            super().renew(life)

    model = Custom(mended_at_once(Costly), economics=Economics())
    result = simrel.simulate(model, measures=["profit"], times=[5, 15], long_run=False, replications=2, seed=1)
    assert [result.value("profit", time) for time in (5, 15)] == [0, -100]


def test_a_subclass_may_have_methods_of_its_own_under_names_that_came_later():
    class Mobile(Component):
        def move_to(self, site):
            self.site = site

        def take_out(self):
            self.site = None

        @property
        def failure(self):
            return super().failure

    assert times_of(mended_at_once(Mobile), "fails") == [10, 20]


def test_notes_can_be_kept_on_jobs_shops_and_stores():
    def build(run):
        shop = InspectionShop(run, "shop", Shop(inspection=fixed(1), repair_probability=1))
        store, crew = PartsStore(run, "store", Store(stock=0, lead_time=fixed(2))), RepairCrew(run, "crew")
        shop.benches = shop.rules = shop.run = store.shelf = store.rules = store.run = "a note"

        def mend():
            yield from shop.inspect("pump")
            yield store.take("pump")
            job = crew.repair("pump", fixed(4))
            job.start = job.running = job.actor = "a note"
            yield job
            run.log("pump", "mended")

        run.process(mend())
        run.watch(up=lambda: True)

    assert times_of(build, "mended") == [7]


def test_actors_that_are_numbers_keep_their_order():
    ended = []

    def build(run):
        shop = InspectionShop(run, "shop", Shop(size=2, inspection=fixed(1), repair_probability=1))
        for n in (1, 0):
            run.process(shop.inspect(n, number=n)).callbacks.append(lambda _, n=n: ended.append(n))
        run.watch(up=lambda: True)

    simrel.simulate(Custom(build), times=[2], long_run=False, replications=1, seed=1)
    assert ended[:2] == [0, 1]
