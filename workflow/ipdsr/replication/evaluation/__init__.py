"""Indices, tables and verdicts from stored results."""
