"""`report`: the page that an engineer hands on. `findings.py` gets the numbers; the others each word one section."""
