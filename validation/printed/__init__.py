"""Any printed table, held against a model."""
