"""What a system is: frozen, checked data. Nothing here imports an engine."""
