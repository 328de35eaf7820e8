"""Who may be held, the rolling window, and what the portfolios earn."""
