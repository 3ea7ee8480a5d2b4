"""From what the user gives, in a file or in Python, to samples of lives and repairs."""
