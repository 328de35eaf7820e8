"""The QuEST function of Ledoit and Wolf (2015, 2017): from population eigenvalues to sample eigenvalues.

Let t be the N population eigenvalues, n the sample size and u = -1 / (the companion Stieltjes transform).
As the sample eigenvalue x runs through the limiting spectrum, u runs along the arcs in the upper half
plane on which sum_k t_k^2 / |u - t_k|^2 = n. There the Marchenko-Pastur equation gives

    x = sum_k t_k D_k,  with  D_k = |u|^2 / (n |u - t_k|^2),

and integrates to the number of sample eigenvalues above x:

    [(n - N) arg u + sum_k (arg(u - t_k) + Im t_k / (u - t_k))] / pi.

With that number held fixed, dx / dt_k is D_k. The article instead integrates the density numerically and
differentiates each of its steps. The i-th sample eigenvalue is the mean of x over the i-th unit of mass.
"""

from collections.abc import Callable

import numpy as np

from estimators.core.forms import Array

#: Grid points on an arc: so many for each of its sample eigenvalues, and so many more.
POINTS_PER_VALUE = 3
POINTS_PER_ARC = 24
MAX_NEWTON_STEPS = 100


def newton(step: Callable[[Array], Array], start: Array, scale: Array | float) -> Array:
    """Add `step` until it is small beside `scale`. Convergence is quadratic, so the error is far smaller."""
    point = start
    for _ in range(MAX_NEWTON_STEPS):
        change = step(point)
        point = point + change
        if (np.abs(change) <= 1e-6 * scale).all():
            return point
    raise np.linalg.LinAlgError("QuEST could not solve the Marchenko-Pastur equation for these eigenvalues.")


def _gaps(t: Array, weights: Array) -> Array:
    """Find the k for which the spectrum splits between t_k and t_(k+1).

    It does where phi(u) = sum weights / (t - u)^2 dips below 1 between the two.
    """
    roots = np.cbrt(weights)
    # The two nearest terms alone rule out most k, and say where to start looking in the others.
    k = np.flatnonzero((roots[:-1] + roots[1:]) ** 3 < np.diff(t) ** 2)
    low = t[k]
    width = t[k + 1] - t[k]
    below = np.arange(len(t)) <= k[:, None]

    def step(u: Array) -> Array:
        # phi is least where the terms on either side pull equally. To the power -1/3 both are nearly linear.
        inverse = 1 / np.abs(t - u[:, None])
        cubes = weights * inverse * inverse * inverse
        sides = np.stack([np.where(below, cubes, 0.0), np.where(below, 0.0, cubes)])
        pulls = sides.sum(axis=2)
        levels = 1 / np.cbrt(pulls)
        change = (levels[1] - levels[0]) / (levels * (sides * inverse).sum(axis=2) / pulls).sum(axis=0)
        return np.clip(change, (low - u) / 2, (low + width - u) / 2)

    least = newton(step, low + width * roots[k] / (roots[k] + roots[k + 1]), width)
    return k[(t - least[:, None]) ** -2 @ weights < 1]


def _edges(t: Array, weights: Array, first: Array, last: Array) -> tuple[Array, Array]:
    """Find where each arc, over t[first] to t[last], meets the real line, which is at phi(u) = 1."""

    def step(u: Array) -> Array:
        # phi^(-1/2) is concave, so from the side of the pole Newton's method never overshoots.
        inverse = 1 / (t - u[:, None])
        squares = inverse * inverse
        phi = squares @ weights
        return phi * (1 - np.sqrt(phi)) / ((squares * inverse) @ weights)

    reach = np.sqrt(weights)
    start = np.concatenate([t[first] - reach[first], t[last] + reach[last]])
    edges = newton(step, start, t[np.concatenate([first, last])])
    return edges[: len(first)], edges[len(first) :]


def _squared_heights(squares: Array, weights: Array) -> Array:
    """Find for each row of (t - Re u)^2 the (Im u)^2 that puts u on its arc."""

    def step(height: Array) -> Array:
        # The reciprocal of the sum is concave, so from below Newton's method never overshoots.
        inverse = squares + height[:, None]
        total = np.reciprocal(inverse, out=inverse) @ weights
        return total * (total - 1) / (np.square(inverse, out=inverse) @ weights)

    # Two lower bounds: from the largest term alone, and from Jensen's inequality.
    whole = weights.sum()
    start = np.maximum((weights - squares).max(axis=1), whole - squares @ weights / whole).clip(min=0)
    return newton(step, start, start + squares.min(axis=1)).clip(min=0)


class LimitingSpectrum:
    """The sample spectrum that the distinct, ascending `t`, each `counts` times, imply in a sample of n."""

    def __init__(self, t: Array, counts: Array, n: int) -> None:
        self.t = t
        self.counts = counts
        self.n = n
        weights = counts * t * t / n
        real, ends, mass_at_ends = self._grid(weights)
        offsets = real[:, None] - t
        squares = offsets * offsets
        heights = _squared_heights(squares, weights)
        heights[ends] = 0
        imaginary = np.sqrt(heights)
        #: 1 / |u - t_k|^2, a row for each grid point.
        self.closeness = 1 / (squares + heights[:, None])
        self._modulus = real * real + heights
        angles = np.arctan2(imaginary[:, None], offsets) @ counts
        angles += (n - counts.sum()) * np.arctan2(imaginary, real)
        self._mass = mass_at_ends[-1] - (angles - imaginary * (self.closeness @ (counts * t))) / np.pi
        self._mass[ends] = mass_at_ends

    def _grid(self, weights: Array) -> tuple[Array, Array, Array]:
        """Return Re u along the arcs, the indices of their ends, and the mass below each end."""
        t = self.t
        total = self.counts.sum()
        gaps = _gaps(t, weights)
        first = np.append(0, gaps + 1)
        last = np.append(gaps, len(t) - 1)
        left, right = _edges(t, weights, first, last)
        # An arc holds as many sample as population eigenvalues. The null ones come out of the first.
        upto = np.cumsum(self.counts)[last] - max(total - self.n, 0)
        before = np.append(0, upto[:-1])
        sizes = POINTS_PER_VALUE * (upto - before) + POINTS_PER_ARC
        stops = np.cumsum(sizes)
        arc = np.repeat(np.arange(len(sizes)), sizes)
        share = (np.arange(stops[-1]) - (stops - sizes)[arc]) / (sizes - 1)[arc]
        # Dense at both ends, where the density is a square root, and logarithmic along a long arc.
        unit = np.abs(left) + t[first]
        stretch = np.log1p((right - left) / unit)
        real = left[arc] + unit[arc] * np.expm1(stretch[arc] * np.sin(np.pi / 2 * share) ** 2)
        return real, np.append(stops - sizes, stops - 1), np.append(before, upto)

    def bin_means(self, values: Array) -> Array:
        """Average each column of `values`, taken as linear between grid points, over each unit of mass."""
        mass = self._mass
        widths = np.diff(mass)
        integral = np.zeros_like(values)
        np.cumsum((values[1:] + values[:-1]) * (widths / 2)[:, None], axis=0, out=integral[1:])
        bounds = np.arange(1, mass[-1] + 1)
        cell = np.searchsorted(mass, bounds) - 1
        part = (bounds - mass[cell])[:, None]
        slope = (values[cell + 1] - values[cell]) / widths[cell, None]
        return np.diff(integral[cell] + part * (values[cell] + slope * part / 2), axis=0, prepend=0)

    def jacobian(self) -> Array:
        """Differentiate the positive sample eigenvalues, ascending, by `t`. They equal jacobian @ t."""
        return self.bin_means(self.closeness * self._modulus[:, None]) * (self.counts / self.n)
