"""This package is `make bench`. It times ipdsr and its *peers*, other tools for the same work, on the same inputs.

- `groups` lists the benchmarks, and `__main__` runs them. `report` makes their tables and plot for `docs/`.
- `measurement` times one function in a new process, and defines the *row* that each benchmark returns.
- `ours` and `peers` time the plant. `master` compares its dense simplex with HiGHS.
- `public` and `decompositions` time SMPS instances, `networks` PyPSA networks, and `unit_commitment` that example.
- `sizes` times what is large in one direction, on the models of `large_models` and the networks of `europe`.
- `representative_periods` compares our days and weeks with tsam's.
- `families` measures how well one set serves several variants, and `commitment_study` how much time that saves.
- `assessments` checks the intervals of `assess`, against `true_costs`. `backtests` replays the German days.
- `cluster_share` finds how much of a run a cluster can take over.
"""
