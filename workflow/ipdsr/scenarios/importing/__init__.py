"""Operators' time series and researchers' matrices, turned into a scenario table."""
