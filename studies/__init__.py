"""Long checks of the product itself. Each has its own `make` target; docs/evidence.md holds the figures."""
