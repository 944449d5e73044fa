"""IPDSR, the paper's method."""
