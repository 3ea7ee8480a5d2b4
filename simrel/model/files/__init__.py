"""Model files: their syntax, reading and writing them, and their schema."""
