"""The one statement of what happens at each event. All three loops run it."""
