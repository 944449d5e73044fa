"""Continuous piecewise-linear functions, each the first n rows (x, y) of an array, in order of x."""

from ipdsr.arrays import Floats
from ipdsr.compilation import compiled_inline


@compiled_inline
def between(points: Floats, right: int, x: float) -> float:
    """The value at `x` on the segment that ends at point `right`."""
    if right == 0 or x >= points[right, 0]:
        return points[right, 1]
    width = points[right, 0] - points[right - 1, 0]
    if width <= 0:
        return points[right, 1]
    return points[right - 1, 1] + (points[right, 1] - points[right - 1, 1]) * (x - points[right - 1, 0]) / width


@compiled_inline
def value_at(points: Floats, count: int, x: float) -> float:
    right = 0
    while right < count - 1 and points[right, 0] < x:
        right += 1
    return between(points, right, x)


@compiled_inline
def convex_run_end(points: Floats, count: int, start: int) -> int:
    """The last point up to which the function is convex from `start` on."""
    end = min(start + 1, count - 1)
    while end < count - 1 and _no_steeper(points, end - 1, points, end):
        end += 1
    return end


@compiled_inline
def convolve(a: Floats, i: int, a_end: int, b: Floats, j: int, b_end: int, out: Floats) -> int:
    """The least a(u) + b(v) for each u + v, over two convex runs: their segments in order of slope."""
    count = a_end - i + b_end - j + 1
    for n in range(count):
        out[n, 0], out[n, 1] = a[i, 0] + b[j, 0], a[i, 1] + b[j, 1]
        if j == b_end or (i < a_end and _no_steeper(a, i, b, j)):
            i += 1
        else:
            j += 1
    return count


@compiled_inline
def lower_into(a: Floats, a_count: int, b: Floats, b_count: int, scratch: Floats, tolerance: float) -> int:
    """Replace `a` by min(a, b). `b` starts no earlier than `a`, and the minimum is continuous."""
    kept = a_count
    while kept > 0 and a[kept - 1, 0] >= b[0, 0]:
        kept -= 1
    i, j, n = kept, 0, 0
    last_x, last_y, last_lead = 0.0, 0.0, 0.0
    while i < a_count and j < b_count:
        from_a = a[i, 0] <= b[j, 0]
        x = a[i, 0] if from_a else b[j, 0]
        y, other = (a[i, 1], between(b, j, x)) if from_a else (between(a, i, x), b[j, 1])
        lead = y - other
        if lead * last_lead < 0:
            share = last_lead / (last_lead - lead)
            scratch[n, 0], scratch[n, 1] = min(last_x + share * (x - last_x), x), last_y + share * (y - last_y)
            n += 1
        if (lead if from_a else -lead) <= tolerance:
            scratch[n, 0], scratch[n, 1] = x, min(y, other)
            n += 1
        last_x, last_y, last_lead = x, y, lead
        i, j = i + from_a, j + (not from_a)
    n = copy(a, i, a_count, scratch, n)
    n = copy(b, j, b_count, scratch, n)
    return copy(scratch, 0, n, a, kept)


@compiled_inline
def trim(points: Floats, count: int, low: float, high: float, out: Floats, tolerance: float) -> int:
    """The function on [low, high], without the points that lie within `tolerance` of their neighbours' chord."""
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
            x, y = high, between(points, i, high)
        if n > 1:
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
def copy(source: Floats, start: int, stop: int, target: Floats, at: int) -> int:
    """Copy points, and return where the target now ends."""
    for i in range(start, stop):
        target[at, 0], target[at, 1] = source[i, 0], source[i, 1]
        at += 1
    return at


@compiled_inline
def _no_steeper(a: Floats, i: int, b: Floats, j: int) -> bool:
    return (a[i + 1, 1] - a[i, 1]) * (b[j + 1, 0] - b[j, 0]) <= (b[j + 1, 1] - b[j, 1]) * (a[i + 1, 0] - a[i, 0])
