"""From runs to estimates: intervals, warm-up and stopping. Engines are known only through `simrel.runs`."""
