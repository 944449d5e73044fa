"""A mixed-integer solver in exact arithmetic, for small programs. It shares no code with the library or HiGHS."""

import heapq
import itertools
from fractions import Fraction

import numpy as np


def exact_minimum(costs, matrix, limits, integer):
    """The least costs·x with matrix·x ≤ limits and x ≥ 0, or None. All are Python integers, and no cost is negative.

    Each row of the tableau gives one quantity that must not be negative, over a common denominator, as a constant plus
    multiples of the non-basic variables. The first row is the objective, and the next ones are the variables.
    """
    width = len(costs)
    variables = np.hstack([np.zeros((width, 1), int), np.eye(width, dtype=int)]).tolist()
    rows = [[limit, *(-entry for entry in row)] for row, limit in zip(matrix, limits, strict=True)]
    nodes, order, children = [], itertools.count(), [(np.array([[0, *costs], *variables, *rows], object), 1)]
    while True:
        for tableau, denominator in filter(None, itertools.starmap(_dual_simplex, children)):
            heapq.heappush(nodes, (Fraction(tableau[0, 0], denominator), -next(order), tableau, denominator))
        if not nodes:
            return None
        value, _, tableau, denominator = heapq.heappop(nodes)
        fractional = [tableau[1 + column] for column in np.flatnonzero(integer) if tableau[1 + column, 0] % denominator]
        if not fractional:
            return value
        below, above = -fractional[0], fractional[0].copy()
        below[0], above[0] = -(above[0] % denominator), above[0] % denominator - denominator
        children = [(np.vstack([tableau, row]), denominator) for row in (below, above)]


def _dual_simplex(tableau, denominator):
    """With Bareiss's pivots, which keep all numbers whole. Ties are broken lexicographically, so it cannot cycle."""
    while tableau[1:, 0].min() < 0:
        row = tableau[1 + tableau[1:, 0].argmin()].copy()
        columns = 1 + np.flatnonzero(row[1:] > 0)
        if not len(columns):
            return None
        for quantity in tableau:
            ratios = [Fraction(quantity[column], row[column]) for column in columns]
            least = min(ratios)
            columns = [column for column, ratio in zip(columns, ratios, strict=True) if ratio == least]
            if len(columns) == 1:
                break
        entering = tableau[:, columns[0]].copy()
        tableau = (tableau * row[columns[0]] - np.outer(entering, row)) // denominator
        tableau[:, columns[0]], denominator = entering, row[columns[0]]
    return tableau, denominator
