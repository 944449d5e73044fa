"""This package holds the algorithms for two-stage programs. They work on matrices and cuts, and know no model.

A *decision* is a value for each of the D first-stage variables. A scenario's *cost* is the least total cost, of both
stages, that the scenario allows with that decision; finding it is called *costing*. A *pass* costs one decision in all
N scenarios. The *objective* is the risk measure's value of those costs, and every problem here minimises it. A *bound*
is a proven lower bound on the least objective.

The three ways to a bound:

- `extensive_form` puts all scenarios into one program, and `extensive_form_solve` solves that.
- `benders` is Benders decomposition: the L-shaped method, and its integer form.
- `group_bound` solves groups of scenarios on their own, which needs no cuts.

A solver's answer is checked before it is used. From the top down, each of these calls the next:

- `confirmation` solves a program again, in the forms of `reformulation`, until its result is proven.
- `first_stage_branching` and `mixed_integer` make one run, with branching of our own where the solver's falls short.
- `certified_solve` solves a linear program, and `certificates` computes its bound from the dual values.
- `solvers` has the interface to a solver, and HiGHS behind it.

What the algorithms share: `linear_program`, `solution`, `stop_reasons`, `incumbent` (the best decision and bound so
far), `branch_and_bound` (a tree's open nodes), `search` (running an algorithm step by step) and `solve_log`.

`ipdsr.problems.program.strategies` chooses among the algorithms for a user's model, and runs them.
"""
