"""The SimPy engine, and the building blocks for processes of your own.

To see how a system is simulated, read `unit`, `repairman`, `vacation`, `shop`, `reboot` and `rule`. They wait for
the blocks that are exported here, and leave the keeping of lists to `fleet` and `jobs`.
"""

from simrel.processes.clock import Clock
from simrel.processes.component import Component
from simrel.processes.crew import RepairCrew
from simrel.processes.custom import Custom
from simrel.processes.reboot import reboot
from simrel.processes.run import Run
from simrel.processes.shop import InspectionShop
from simrel.processes.store import PartsStore

__all__ = ["Clock", "Component", "Custom", "InspectionShop", "PartsStore", "RepairCrew", "Run", "reboot"]
