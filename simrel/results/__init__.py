"""A result, how it is shown, and how it is saved."""
