"""IPDSR-plus is our method. It matches the objective's slope near the optimum, where IPDSR matches its value.

Write the reduced set's objective as F + E, with E its error. If z* minimises F and ẑ minimises F + E, then

    F(ẑ) − F(z*) ≤ E(z*) − E(ẑ).

So the optimality gap depends only on how the error *changes* near the optimum. IPDSR makes it 0 at one decision, which
leaves that change free.

IPDSR-plus gives each scenario a *vector* that says how its cost changes near the best decisions. It then *matches*
them: it fits K scenarios and weights whose weighted vectors add up to those of all N. That set's decision gives the
next vectors. The weights are thus fitted, and are not the probabilities of clusters.

- `method` chooses between the two sources of vectors.
- `probe_search` takes slopes at trial decisions, for a problem that can say where to try.
- `pool_search` serves any other, and any study of several variants. It compares the decisions that have been costed
  anyway. Each `variant` holds them in a `pool`, and the `contest` says which set is best.
- `joint_vectors` joins the variants' vectors, with `blocks`. For the plant, they come from `variant_probes`, which
  also covers `blends` of the variants.
- `sparse_fit` does the matching for both searches, with `least_squares` and `tabu_search`.
"""
