"""The limits of one date as numbers, and whether any portfolio lies within them."""

from typing import NamedTuple

import numpy as np

from estimators.core.forms import Array

#: What rounding may add to a sum of weights.
ROUNDING = 1e-12
#: DAQP's infinity.
UNBOUNDED = 1e30
#: DAQP's statuses for inequalities, and for equalities, that cannot all hold.
_INFEASIBLE = (-1, -6)


class Bounds(NamedTuple):
    """Each weight lies from `floor` to `cap`, and each group's total from `low` to `high`."""

    floor: Array
    cap: Array
    #: Groups x assets: whether the asset is in the group.
    members: Array
    low: Array
    high: Array

    def folded(self) -> "Bounds":
        """Return the same bounds without the groups that are open at both ends or have one member.

        A group of one narrows its member's floor and cap, which a solver takes far more cheaply.
        """
        if not len(self.members):
            return self
        floor = self.floor.copy()
        cap = self.cap.copy()
        is_single = self.members.sum(axis=1) == 1
        assets = self.members[is_single].argmax(axis=1)
        np.maximum.at(floor, assets, self.low[is_single])
        np.minimum.at(cap, assets, self.high[is_single])
        kept = ~is_single & (np.isfinite(self.low) | np.isfinite(self.high))
        return Bounds(floor, cap, self.members[kept], self.low[kept], self.high[kept])

    def can_hold(self, net_exposure: float, max_leverage: float | None) -> bool:
        """Return whether some weights within the bounds have that sum and at most that leverage.

        The search starts from each asset's allowed weight nearest to zero, so that a move either way adds
        to the leverage. Assets in the same groups are of one kind, and only each kind's totals are sought.
        """
        import daqp

        floor, cap, members, low, high = self.folded()
        if (floor > cap + ROUNDING).any():
            return False
        start = np.clip(0.0, floor, cap)
        rows = np.vstack([np.ones(len(start)), members])
        low = np.append(net_exposure, low) - rows @ start
        high = np.append(net_exposure, high) - rows @ start
        is_empty = ~rows.any(axis=1)
        if (low[is_empty] > ROUNDING).any() or (high[is_empty] < -ROUNDING).any():
            return False
        low = low[~is_empty]
        high = high[~is_empty]

        kinds, kind_of = np.unique(rows[~is_empty], axis=1, return_inverse=True)
        room_up = np.bincount(kind_of, cap - start)
        room_down = np.bincount(kind_of, start - floor)
        room = np.append(room_up, room_down)
        rows = np.hstack([kinds, -kinds])
        if max_leverage is not None:
            rows = np.vstack([rows, np.ones(len(room))])
            low = np.append(low, -np.inf)
            high = np.append(high, max_leverage - np.abs(start).sum())

        # Any objective will do. DAQP answers in a thirtieth of the time of a linear programme.
        n_moves = len(room)
        lower = np.append(np.zeros(n_moves), low).clip(-UNBOUNDED) - ROUNDING
        upper = np.append(room, high).clip(None, UNBOUNDED) + ROUNDING
        rows = np.ascontiguousarray(rows)
        status = daqp.solve(np.eye(n_moves), np.zeros(n_moves), rows, upper, lower, primal_tol=1e-10)[2]
        return status not in _INFEASIBLE
