"""The rolling window: on each rebalancing date, fit each estimator and let each strategy choose its weights.

Read the files in this order. `rolling` has the job and its tasks. A task sends a `walker` for each row along
a block of dates. The walker asks a `rebalancing`, or a `stack` of them at once, for a `Decision`. Both get
their windows and fits from `fitting`. The walker writes each answer into the row's record, its `decisions`,
and whatever went wrong into its `events`.

Three files stand aside. `drift` moves weights with the prices between two rebalancings. `probes` are the
fixed portfolios on which every fit's forecast is scored. `feasibility` refuses impossible limits before the
run. The tasks are made and sent to workers by backtest/execution, and the returns and the costs of the
decisions are booked afterwards by backtest/accounts.

These words have one meaning here:

- A *row* is an estimator with a strategy and a window. It becomes one row of the summary. Its *chooser*
  is the strategy, unless the estimator is one like 1/n that has no matrix and chooses the weights itself.
- A *rebalancing* is a date on which weights are chosen. Rebalancings are numbered from 0.
- A *line* is one rebalancing's part of an array. The word "row" is never used for it.
- A *subset* is an order of the assets, of which the first that are eligible on a date are held.
- A *slot* is a place for one held asset. The array `held` gives each slot's asset, or -1 for an empty slot.
- *Holdings* are the weights just before a rebalancing, after they have drifted with the prices.
- A *warm start* is the weights that were chosen last. It only tells a solver where to begin.
"""
