"""A strategy is one way to solve or bound a weighted set of a model's scenarios, with the algorithms of `solving`.

- `weighted_problem` is the set that is being solved, with its incumbent. Every strategy works on one.
- `choice` is a pure function from the problem's shape and the settings to a plan.
- `execution` follows the plan: a `first_decision`, then the strategy, then its successor if the gap is still open.
  Under a time limit, a `head_start` comes before all of these.
- `extensive`, `l_shaped`, `branch_and_cut` and `groups` are the strategies. `multipliers` is a part of `groups`.
- `by_periods` goes before the plan, where the scenarios are long chronologies.
- `relaxation` connects the subproblems to a Benders master, for `l_shaped` and `branch_and_cut`.

A strategy is a generator of steps, as `ipdsr.solving.search` describes. Its caller stops it once the gap is closed. To
add one, write its module, name it in `choice.Strategy` and `execution.STRATEGIES`, and let `choose_plan` choose it.
"""
