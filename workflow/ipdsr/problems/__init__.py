"""This package holds the two-stage problems that can be solved, costed and reduced.

`problem` has the protocols that the layers above rely on. They have two implementations: `vpp` is the paper's virtual
power plant, with algorithms made for it, and `program` is any user's model.
"""
