"""PDSR, problem-driven scenario reduction, is the method of the paper's appendix.

It clusters the scenarios so that an upper bound on the optimality gap is least. `bound` computes that bound, and
`method` minimises it.
"""
