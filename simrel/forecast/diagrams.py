"""The episodes of a diagram, which is a walk as it stands."""

import numpy as np

from simrel.forecast.episodes import Outlook
from simrel.forecast.lengths import Lengths
from simrel.forecast.walks import Walk, race, walk_outlook
from simrel.model.arrows import arrows_of, available_states
from simrel.model.diagram import Diagram


def diagram_outlook(diagram: Diagram, lengths: Lengths, span: float, *, degraded: bool) -> Outlook:
    """What to expect of runs of length `span`. With `degraded`, being degraded takes the place of being down."""
    arrows = arrows_of(diagram)
    numbers = {state: number for number, state in enumerate(arrows)}
    races = [race([law for law, _ in leaving], lengths) for leaving in arrows.values()]
    walk = Walk(races, [[numbers[target] for _, target in leaving] for leaving in arrows.values()], lengths)
    bad = set(diagram.degraded) if degraded else set(arrows) - available_states(diagram)
    names = np.array([f"state {state}" for state in arrows], object)
    return walk_outlook(walk, names, np.array([state in bad for state in arrows]), span)
