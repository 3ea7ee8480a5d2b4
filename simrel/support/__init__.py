"""Small things that every layer uses: array types, limits, digits, files, sheets, the stopwatch and the version."""
