"""The exact methods, one to a module."""
