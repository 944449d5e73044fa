"""A user's own Pyomo model as a Problem."""
