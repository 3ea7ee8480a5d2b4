"""The expressions of a model: reading them, and working out their values."""
