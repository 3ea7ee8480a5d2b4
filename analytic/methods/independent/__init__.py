"""Units that do not affect each other: solve each alone, then combine them through the structure."""
