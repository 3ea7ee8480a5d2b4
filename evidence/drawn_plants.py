"""Drawn plants, whose rare long cause is a failure mode, a lost train or a worn unit. See `evidence.drawn` for `d`."""

from simrel import Crew, Erlang, Exponential, Fixed, Group, Lognormal, Mode, Weibull


def _trip(d, **more):
    return Mode(life=Exponential(mean=d.life), repair=Exponential(mean=f"{d.trip} * brief"), **more)


def _wreck(d, down, **more):
    return Mode(life=Exponential(rate=f"{down / d.long} * rare"), **{"repair": Exponential(mean=d.long), **more})


def rare_mode(d):
    """One unit that trips often, and is seldom wrecked."""
    modes = {"trip": _trip(d), "wreck": _wreck(d, d.weight)}
    return d.system("drive", {"drive": Group(modes=modes)}, capacity="100 * drive")


def lost_train(d):
    """The rare cause halves the production, and hardly ever stops it."""
    groups = {"drive": d.drive(), "trains": d.slow(d.weight, count=2)}
    return d.system("drive and trains", groups, capacity="drive * 50 * trains")


def spare_train(d):
    """Three trains of a half, which trip and are wrecked, and share one repairer."""
    modes = {"trip": _trip(d), "wreck": _wreck(d, d.weight**0.5 / 3, repair=Erlang(stages=2, mean=d.long))}
    groups = {"drive": d.drive(), "trains": Group(count=3, modes=modes, crew="team")}
    return d.system("drive and trains", groups, capacity="drive * 50 * trains", demand=100, crews={"team": Crew()})


def two_crews(d):
    """A wreck of a unit that is not needed keeps one of two crews from the drive's trips."""
    modes = {"trip": _trip(d, crew="shift"), "wreck": _wreck(d, d.weight * (1 + d.life / d.long), crew="day")}
    groups = {"drive": d.drive(crew="day"), "spare": Group(modes=modes)}
    return d.system("drive", groups, capacity="100 * drive", crews={"day": Crew(), "shift": Crew()})


def hidden_mode(d):
    """The rare mode is quickly mended, but only once a proof test has found it."""
    hidden = _wreck(d, d.weight, repair=Exponential(mean=d.trip), proof_test={"every": 2 * d.long})
    return d.system("drive", {"drive": Group(modes={"trip": _trip(d), "hidden": hidden})}, capacity="100 * drive")


def listed(d):
    """Stages of one to three trains, as in an equipment list. Only the long run is exact."""
    groups, stages = {}, []
    for stage in range(d.random.integers(3, 8)):
        trains, size = [(1, 100), (2, 50), (3, 50), (2, 100)][d.random.integers(4)]
        for train in range(trains):
            seal = Mode(life=Weibull(shape=d.between(0.8, 3), mean=d.life * d.between(1, 5)), repair=_trip(d).repair)
            wreck = _wreck(d, d.weight * d.between(0.1, 1), repair=Lognormal(mean=d.long, sd=d.long / 2))
            groups[f"s{stage}t{train}"] = Group(modes={"seal": seal, "wreck": wreck})
        stages.append(" + ".join(f"{size} * s{stage}t{train}" for train in range(trains)))
    capacity = f"min({', '.join(stages)})"
    return d.system(f"{capacity} > 0", groups, suspend=False, capacity=capacity, demand=100)


def planned(d):
    """Brief planned stops, which are no failures, keep the long repairs rare."""
    life = Weibull(shape=3, scale=f"{d.life} * ({d.long / d.life / d.weight} / rare) ** (1 / 3)")
    plan = {"age": d.life, "duration": Fixed(value=f"{d.trip} * brief")}
    drive = Group(life=life, repair=Exponential(mean=d.long), preventive=plan)
    return d.system("drive", {"drive": drive}, capacity="100 * drive", planned_outages="downtime")


def worn(d):
    """A transformer that could hardly fail in its first year starts out old."""
    life = Weibull(shape=5, mean=f"{d.long / d.weight} / rare")
    transformer = Group(life=life, repair=Exponential(mean=d.long), initial_age=d.long / d.weight * d.between(0.5, 1.2))
    groups = {"drive": d.drive(), "transformer": transformer}
    return d.system("drive and transformer", groups, suspend=False, capacity="100 * drive * transformer")


KINDS = (rare_mode, lost_train, spare_train, two_crews, hidden_mode, listed, planned, worn)
