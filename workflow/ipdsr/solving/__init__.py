"""This package holds the algorithms for two-stage programs. They work on matrices and cuts, and know no model.

Terms:

- A *decision* is a value for each of the D first-stage variables.
- A scenario's *cost* is the least total cost, of both stages, that it allows with a decision. Finding it is called
  *costing*. The numbers in a program's objective row are *cost coefficients*; a program's field `costs` has these.
- A *pass* costs one decision in all N scenarios.
- The scenarios' *weights* are their probabilities within the set that is being solved. That set may be a *reduced* one:
  a few weighted scenarios that stand for many, as the command `reduce` chooses them.
- The *objective* is the mean cost plus λ times a risk measure (see `ipdsr.risk`). Every problem here minimises it.
- A *bound* is a lower bound on the least objective, proven in one of the ways below. Should a costed decision refute
  it all the same, it is withdrawn. A *gap* is the distance from the objective to the bound, relative to the objective
  unless it is called absolute.

The three ways to a bound:

- `extensive_form` puts all scenarios into one program, and `extensive_form_solve` solves that.
- `benders` is Benders decomposition: the L-shaped method, and its integer form.
- `group_bound` solves groups of scenarios on their own, which needs no cuts.

A proof has one of three strengths. A linear program's bound is *certified*, which is computed from its dual values.
A badly scaled mixed-integer program's bound is *confirmed* by a second run. For a well-scaled one, and for any solver
that is reached through Pyomo, the solver's word counts. From the top down, each of these calls the next:

- `confirmation` solves a program again, in the forms of `reformulation`, until its result is proven.
- `first_stage_branching` and `mixed_integer` make one run, with branching of our own where the solver's falls short.
- `certified_solve` solves a linear program, and `certificates` computes its bound from the dual values.
- `solvers` has the interface to a solver, and HiGHS behind it.

What the algorithms share: `linear_program`, `solution`, `stop_reasons`, `incumbent` (the best decision and bound so
far), `branch_and_bound` (a tree's open nodes), `search` (running an algorithm step by step) and `solve_log`.

A decision often gets `+ 0.0`. That turns −0.0 into 0.0, so that equal decisions have equal bytes, which serve as keys.

`ipdsr.problems.program.strategies` chooses among the algorithms for a user's model, and runs them.
"""
