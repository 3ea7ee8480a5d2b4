"""From a model to the tables of numbers that the rules read."""
