"""The SimPy engine, and the building blocks for processes of your own."""

from simrel.processes.component import Component
from simrel.processes.crew import RepairCrew
from simrel.processes.custom import Custom
from simrel.processes.reboot import reboot
from simrel.processes.run import Run
from simrel.processes.shop import InspectionShop
from simrel.processes.store import PartsStore

__all__ = ["Component", "Custom", "InspectionShop", "PartsStore", "RepairCrew", "Run", "reboot"]
