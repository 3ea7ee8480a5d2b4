"""Small things that every layer uses: array types, limits, digits, text files, the stopwatch and the version."""
