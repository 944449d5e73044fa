"""This package costs scenarios that are *copies*: one linear program with other limits, as in most SMPS instances.

A *limit* is a side of a row or a bound of a second-stage variable. Limits and the decision have no part in the reduced
costs, so a basis that is optimal for one copy is dual feasible for all of them, at every decision.

- `table` holds the copies as one array.
- `dual_simplex` takes a copy from such a basis to its optimum, with the inverse from `product_form`.
- `pivoting` does so for many copies, each from its own last basis.
- `shared_bases` needs no pivots, where a few bases serve all copies.

Every cost is certified. A copy that fails in any way is left to the solver.
"""
