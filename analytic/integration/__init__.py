"""Integrals over general laws."""
