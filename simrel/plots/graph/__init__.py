"""The picture of a chain: what it shows, where each part goes, and the drawing."""
