"""Readers of users' models, each of which gives a problem."""
