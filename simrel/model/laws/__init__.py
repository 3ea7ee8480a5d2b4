"""Random times: the laws that a model can name, and the mathematics of each."""
