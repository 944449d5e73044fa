"""This package draws figures from arrays. It knows no particular problem, and solves nothing.

`decision`, `reduction`, `periods` and `dispatch` draw a result's figures. `series` has the axes that they share, and
`style` gives them and the replication's figures one look. A problem with figures of its own, such as the plant, builds
on those two.
"""
