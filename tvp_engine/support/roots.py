"""The root of a function of one number. Importing scipy's would delay the first report by 0.3 seconds."""

from collections.abc import Callable


def root(
    function: Callable[[float], float], a: float, b: float, *, relative: float = 0.0, absolute: float = 0.0
) -> float:
    """Between a and b, where its signs differ, to within the sum of the tolerances (Chandrupatla 1997).

    It interpolates through the last three points where they lie near a smooth curve, and otherwise bisects.
    """
    at_a, at_b, share = function(a), function(b), 0.5
    if not (at_a <= 0 <= at_b or at_b <= 0 <= at_a):
        raise ValueError(f"A search for a root began with the values {at_a} and {at_b}.")
    while True:
        best = a if abs(at_a) < abs(at_b) else b
        tolerance = absolute + (relative + 1e-15) * abs(best) + 1e-300
        if at_a == 0 or at_b == 0 or abs(b - a) <= tolerance:
            return float(best)
        least = tolerance / abs(b - a) / 2
        new = a + min(max(share, least), 1 - least) * (b - a)
        at_new = function(new)
        if (at_new > 0) != (at_a > 0):
            a, at_a, b, at_b = b, at_b, a, at_a
        c, at_c, a, at_a = a, at_a, new, at_new
        along, up, share = (a - b) / (c - b), (at_a - at_b) / (at_c - at_b), 0.5
        if 0 < up < 1 and up**2 < along and (1 - up) ** 2 < 1 - along:
            share = at_a / (at_b - at_a) * at_c / (at_b - at_c)
            share += (c - a) / (b - a) * at_a / (at_c - at_a) * at_b / (at_c - at_b)
