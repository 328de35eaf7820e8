"""The forms that a per-asset input takes once it is aligned with the rebalancing dates."""

from typing import NamedTuple, Protocol, Self

import numpy as np

from estimators.core.forms import Array


class Aligned(Protocol):
    """What the market needs of every per-asset input. `assets` are positions among the data's columns."""

    def at(self, rebalancing: int, assets: Array) -> Array:
        """Return what a strategy is given when it chooses among `assets` on that rebalancing."""

    def contents(self, rebalancing: int, assets: Array) -> tuple[Array, ...]:
        """Return the numbers that decide what `at` gives for `assets`, and for any subset of them."""

    def since(self, rebalancing: int) -> Self:
        """Return the input without the rebalancings before this one."""


class ByDate(NamedTuple):
    """A value for each asset that can change from one rebalancing to the next."""

    #: Rebalancings x assets.
    values: Array

    def at(self, rebalancing: int, assets: Array) -> Array:
        return self.values[rebalancing, assets]

    def contents(self, rebalancing: int, assets: Array) -> tuple[Array, ...]:
        return (self.at(rebalancing, assets),)

    def since(self, rebalancing: int) -> "ByDate":
        return ByDate(self.values[rebalancing:])


class Memberships(NamedTuple):
    """The groups that each asset is in, which are the same on every date."""

    #: Assets x classifications: the asset's position among the limits' groups, or -1.
    positions: Array
    #: The names of those groups.
    names: tuple[str, ...]

    def at(self, rebalancing: int, assets: Array) -> Array:
        return self.positions[assets]

    def contents(self, rebalancing: int, assets: Array) -> tuple[Array, ...]:
        return self.positions[assets], np.array(self.names)

    def since(self, rebalancing: int) -> "Memberships":
        return self


class Budgets(NamedTuple):
    """The shares of the risk that `--budgets` asks for. The assets of a group divide its share equally."""

    #: For each line of --budgets, its share of the risk.
    shares: Array
    #: For each asset, the line whose share it has a part in, or -1.
    owners: Array

    def among(self, assets: Array) -> Array:
        """Return each asset's budget when just these may be held. They sum to 1, unless none has one."""
        lines = self.owners[assets] + 1  # line 0 stands for the assets without a budget
        n_sharing = np.bincount(lines)[lines]
        budgets = np.append(0.0, self.shares)[lines] / n_sharing
        return budgets / (budgets.sum() or 1.0)

    def at(self, rebalancing: int, assets: Array) -> Array:
        return self.among(assets)

    def contents(self, rebalancing: int, assets: Array) -> tuple[Array, ...]:
        return self.shares, self.owners[assets]

    def since(self, rebalancing: int) -> "Budgets":
        return self


class Book(NamedTuple):
    """Weights that the user gave, of a portfolio or a benchmark. Each array is rebalancings x assets."""

    weights: Array
    #: In the book, though the rules would leave them out. Their windows are completed, as a young asset's is.
    completed: Array
    #: The weights that were taken out of `weights`, because no estimator can say anything of those assets.
    dropped: Array

    @property
    def as_cash(self) -> Array:
        """Return whether each asset's weight was dropped. In a given portfolio it then counts as cash."""
        return self.dropped != 0

    def at(self, rebalancing: int, assets: Array) -> Array:
        return self.weights[rebalancing, assets]

    def contents(self, rebalancing: int, assets: Array) -> tuple[Array, ...]:
        return (self.at(rebalancing, assets),)

    def since(self, rebalancing: int) -> "Book":
        return Book(self.weights[rebalancing:], self.completed[rebalancing:], self.dropped[rebalancing:])
