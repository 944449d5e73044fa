"""Stored results as tables for readers, and their comparison with a reference."""
