"""The one statement of what happens at each event. Every loop runs it."""
