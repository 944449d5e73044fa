"""This package is the paper's virtual power plant, its problem (10), with algorithms made for it.

The plant has wind, a load and a battery. Its decision is the *offer*: the power that it buys or sells in each step of
the next day. A scenario is one day. Once the day is known, the plant runs its battery, and settles any imbalance.

- `plant` and `settlement` hold the data and prices, and `model` is one day in Pyomo.
- `recourse` costs an offer without a solver, by dynamic programming: `convex_recursion` where all prices are 0 or more,
  and `general_recursion` otherwise. They rest on `step_cost` and `piecewise`.
- `offer_problem` finds the best offer. For a few days it uses `offer_program`, a linear program that is built with
  `array_program`. For many it uses `l_shaped`, whose `master` is solved by `dense_simplex`.
- `search` gives that solve and its bound in steps, and `problem` is the `FullProblem` that the library sees.
"""
