"""This package holds the reduction methods: a file each, or a folder for one that has several parts.

Each defines `select(problem, k, settings)`, and `registry` lists them by the names that users give.

- Problem-driven methods look at the scenarios' costs: `ipdsr`, `ipdsr_plus`, `pdsr` and `itsr`.
- Distribution-driven methods, the paper's DDSR, look only at their data: `kmeans`, `kmeans_dtw`, `hierarchical`,
  `hierarchical_wasserstein` and `gaussian_mixture`. So does `forward`, which the paper does not compare.
- `random_picks` and `kmeans_restarts` are the controls. They only keep the best of as many tries as IPDSR makes.
"""
