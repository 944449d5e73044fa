"""Scenario sets: their type, synthesis, reading and writing."""
