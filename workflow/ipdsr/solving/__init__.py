"""Solvers for mean plus CVaR, with no knowledge of any one problem."""
