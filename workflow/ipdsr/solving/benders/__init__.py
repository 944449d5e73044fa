"""This package is Benders decomposition, which for two-stage programs is called the L-shaped method.

With linear recourse, a scenario's cost is a convex function of the decision. Costing a trial decision, which is solving
the scenario's *subproblem*, therefore gives an *optimality cut*: a plane that the cost never falls below. Where the
subproblem is infeasible, it gives a *feasibility cut*: an inequality that every feasible decision keeps. The *master
problem* minimises the objective over those cuts. Its optimum is a bound, and its solution is the next trial decision.

- `cuts` has the cuts of one pass, and the pool that keeps them.
- `master` builds the master problem from the pool, and `block_master` builds one from the cuts of blocks. Both take
  their units from `scaled_master`. `master_program` solves them and certifies the bound.
- `period_master` is the master for scenarios that are cut into periods.
- `trust_region` is the L-shaped method itself: the loop between master and subproblems.
- `in_out` and `level_method` are other ways to choose its trial decisions.
- `integer_l_shaped` is branch and cut over an integer first stage, and also serves integer recourse.

The subproblems belong to the problem; for a user's model they are in `ipdsr.problems.program.subproblem`.
"""
