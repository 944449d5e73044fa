"""This package measures stored reductions against their benchmarks.

- `indices` has the paper's OG, WD and ϱ. `effectiveness` has its SE, and `pdsr_bound` tests its appendix. Only these
  two solve anything.
- `claims` gives a verdict on each of the paper's claims, and `examples` picks the scenarios of Fig. 1.
- `statistics`, `regimes` and `public` sum up the study, the map of regimes and the public benchmark.
- `budgets` compares the methods at equal passes, `across` on other variants, and `libraries` with other k-means code.
"""
