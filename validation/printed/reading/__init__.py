"""Reading a printed table. Each number takes its measure, time and parameters from its row and its column's heading."""

from validation.printed.reading.sources import read_printed

__all__ = ["read_printed"]
