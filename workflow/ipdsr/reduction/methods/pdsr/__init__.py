"""PDSR, from the paper's appendix."""
