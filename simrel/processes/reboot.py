"""A reboot or a switchover: the system is down for a while, whatever its structure says."""

from typing import Any

from simpy.events import ProcessGenerator

from simrel.processes.run import Run


def reboot(run: Run, actor: str, law: Any, *, kind: str = "reboot", number: int = 0) -> ProcessGenerator:
    """Hold the system down for a random time. Of outages that end together, the lower `number` is first."""
    run.log(actor, kind)
    with run.hold_down():
        yield run.wait(law, kind, actor=actor, number=number)
