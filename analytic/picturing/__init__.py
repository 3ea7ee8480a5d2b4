"""What the picture of a chain says: of its states, and of its arrows."""
