"""The long checks and the benchmarks behind docs/evidence.md. Each has a `make` target."""
