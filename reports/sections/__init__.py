"""Tables in, an outline out. Each function describes one part, or gives None if it has no data.

`study`, `simulation` and `league` put the parts in order. `modes` holds what differs for a given portfolio,
under a volatility target, and for the row that follows the best so far.
"""
