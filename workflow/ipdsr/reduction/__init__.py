"""This package reduces N scenarios to K, and finds out how good the result is.

A *method* selects K of the scenarios, the *representatives* ζ, and gives them weights ω. Together they are a *reduced
set*. To *validate* a set is to solve the problem on it, and to cost that decision in all N scenarios. The decision's
objective there is the paper's validation value F(z*, ξ). The other words are those of `ipdsr.solving`.

One set may serve several *variants* of a problem, which have the same scenarios. The first is the *base*.

From the top down, each of these calls the next:

- `outcome` makes the reduction that a user asks for.
- `gap_reduction` reduces repeatedly, until each variant's `gap_proof` shows its decision to be within a given gap.
- `bound_search` reduces once, and then bounds the optimum.
- `method_run` runs one method, validates its `selection`, and returns it as `reduced`. The method sees the problem
  through `distinct`, which merges copies of a scenario, and `kept_scenarios`, which sets aside those that must stay.
- `methods` has the methods themselves.

What the methods share: `validation`, `first_iterate` (the start of the iterative ones), `assignments` (which
representative stands for which scenario), and for clustering `features`, `kmeans_seeds` and `medoids`.
"""
