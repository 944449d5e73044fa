"""Figures from stored results. Nothing here solves."""
