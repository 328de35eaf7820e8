"""The rolling window: on each rebalancing date, fit each estimator and let each strategy choose its weights.

Read the files in this order. `rolling` has the job and its tasks. A task sends a `walker` for each row along
a block of dates. The walker asks a `rebalancing`, or a `stack` of them at once, and writes the answers into
its `decisions`. What the weights earn is worked out later, from those decisions.

These words have one meaning here:

- A *row* is an estimator with a strategy and a window. It becomes one row of the summary.
- A *rebalancing* is a date on which weights are chosen. Rebalancings are numbered from 0.
- A *subset* is an order of the assets, of which the first that are eligible on a date are held.
- A *slot* is a place for one held asset. The array `held` gives each slot's asset, or -1 for an empty slot.
- *Holdings* are the weights just before a rebalancing, after they have drifted with the prices.
- A *warm start* is the weights that were chosen last. It only tells a solver where to begin.
"""
