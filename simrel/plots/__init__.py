"""Pictures. Each takes matplotlib axes as `ax`, or makes some, and returns them. All read in greyscale."""

from simrel.plots.bars import sensitivities
from simrel.plots.converging import convergence
from simrel.plots.lines import curves
from simrel.plots.timelines import timeline

__all__ = ["convergence", "curves", "sensitivities", "timeline"]
