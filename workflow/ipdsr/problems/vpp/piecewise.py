"""This module computes with continuous piecewise-linear functions, for `general_recursion`.

A function is an array of `points` and a `count`. The first `count` rows are its breakpoints (x, y), in order of x, and
the other rows are spare. Nothing here allocates: a result is written into a given array, and its count is returned.
A *run* is a stretch of a function that is convex, and is given by the indices of its first and last breakpoint.
"""

from ipdsr.arrays import Floats
from ipdsr.compilation import compiled_inline


@compiled_inline
def _interpolate(points: Floats, right: int, x: float) -> float:
    """Return the value at `x` on the segment that ends at the breakpoint `right`."""
    if right == 0 or x >= points[right, 0]:
        return points[right, 1]
    width = points[right, 0] - points[right - 1, 0]
    if width <= 0:
        return points[right, 1]
    return points[right - 1, 1] + (points[right, 1] - points[right - 1, 1]) * (x - points[right - 1, 0]) / width


@compiled_inline
def value_at(points: Floats, count: int, x: float) -> float:
    """Return the function's value at `x`. Outside its domain, return the value at the nearer end."""
    right = 0
    while right < count - 1 and points[right, 0] < x:
        right += 1
    return _interpolate(points, right, x)


@compiled_inline
def convex_run_end(points: Floats, count: int, start: int) -> int:
    """Return the last breakpoint of the longest run that begins at the breakpoint `start`."""
    end = min(start + 1, count - 1)
    while end < count - 1 and _is_no_steeper(points, end - 1, points, end):
        end += 1
    return end


@compiled_inline
def convolve(a: Floats, i: int, i_end: int, b: Floats, j: int, j_end: int, out: Floats) -> int:
    """Write the infimal convolution of two runs into `out`, and return its count.

    The runs are `a` from i to `i_end`, and `b` from j to `j_end`. Their convolution at x is the least a(u) + b(v) with
    u + v = x. Since both are convex, it has the segments of both, in order of slope.
    """
    count = i_end - i + j_end - j + 1
    for n in range(count):
        out[n, 0], out[n, 1] = a[i, 0] + b[j, 0], a[i, 1] + b[j, 1]
        if j == j_end or (i < i_end and _is_no_steeper(a, i, b, j)):
            i += 1
        else:
            j += 1
    return count


@compiled_inline
def lower_envelope(a: Floats, a_count: int, b: Floats, b_count: int, scratch: Floats, tolerance: float) -> int:
    """Replace `a` by the minimum of `a` and `b`, and return its count.

    `b` must start no earlier than `a`, and the minimum must be continuous. A breakpoint is kept unless it lies more
    than `tolerance` above the other function.
    """
    unchanged = a_count  # the breakpoints of `a` before `b` starts
    while unchanged > 0 and a[unchanged - 1, 0] >= b[0, 0]:
        unchanged -= 1
    # Sweep over the breakpoints of both, and collect n points of the minimum in `scratch`. `excess` is a − b.
    i, j, n = unchanged, 0, 0
    last_x, last_y, last_excess = 0.0, 0.0, 0.0
    while i < a_count and j < b_count:
        from_a = a[i, 0] <= b[j, 0]
        x = a[i, 0] if from_a else b[j, 0]
        a_y, b_y = (a[i, 1], _interpolate(b, j, x)) if from_a else (_interpolate(a, i, x), b[j, 1])
        excess = a_y - b_y
        if excess * last_excess < 0:  # the two have crossed since the last breakpoint
            share = last_excess / (last_excess - excess)
            scratch[n, 0], scratch[n, 1] = min(last_x + share * (x - last_x), x), last_y + share * (a_y - last_y)
            n += 1
        if (excess if from_a else -excess) <= tolerance:
            scratch[n, 0], scratch[n, 1] = x, min(a_y, b_y)
            n += 1
        last_x, last_y, last_excess = x, a_y, excess
        i, j = i + from_a, j + (not from_a)
    # One function has ended, and the rest of the other follows.
    n = copy_points(a, i, a_count, scratch, n)
    n = copy_points(b, j, b_count, scratch, n)
    return copy_points(scratch, 0, n, a, unchanged)


@compiled_inline
def trim(points: Floats, count: int, low: float, high: float, out: Floats, tolerance: float) -> int:
    """Write the part of the function between `low` and `high` into `out`, and return its count.

    A breakpoint is left out if it lies within `tolerance` of the line through its neighbours.
    """
    low, high = max(low, points[0, 0]), min(high, points[count - 1, 0])
    out[0, 0], out[0, 1] = low, value_at(points, count, low)
    if high <= low:
        return 1
    n = 1
    for i in range(1, count):
        x, y = points[i, 0], points[i, 1]
        if x <= low:
            continue
        if x > high:
            x, y = high, _interpolate(points, i, high)
        if n > 1:
            # `bend` is `width` times the height of the last point above the line from the one before it to (x, y).
            width, rise = x - out[n - 2, 0], y - out[n - 2, 1]
            bend = (out[n - 1, 1] - out[n - 2, 1]) * width - (out[n - 1, 0] - out[n - 2, 0]) * rise
            if abs(bend) <= tolerance * width:
                n -= 1
        out[n, 0], out[n, 1] = x, y
        n += 1
        if x >= high:
            break
    return n


@compiled_inline
def copy_points(source: Floats, start: int, stop: int, target: Floats, target_count: int) -> int:
    """Append `source[start:stop]` to the first `target_count` points of `target`, and return the new count."""
    for i in range(start, stop):
        target[target_count, 0], target[target_count, 1] = source[i, 0], source[i, 1]
        target_count += 1
    return target_count


@compiled_inline
def _is_no_steeper(a: Floats, i: int, b: Floats, j: int) -> bool:
    """Tell whether the slope of `a` after its breakpoint i is at most that of `b` after j, without dividing."""
    return (a[i + 1, 1] - a[i, 1]) * (b[j + 1, 0] - b[j, 0]) <= (b[j + 1, 1] - b[j, 1]) * (a[i + 1, 0] - a[i, 0])
