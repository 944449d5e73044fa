"""Models in a Python file: one function and a table, or an mpi-sppy module."""
