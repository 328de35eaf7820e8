"""With weights that sum to 1, w'r - b = w'(r - b): tracking is minimum variance of the differences."""

from strategies.rules.minimum_variance import MinimumVariance


class MinimumTracking(MinimumVariance):
    """The portfolio whose return less the benchmark's has the least variance."""

    aim = "tracking_error"
    relative = True
    needs = frozenset({"benchmark"})
    source = "Roll (1992)"
