"""The rolling window: each row's weights on each date, and what they earn."""
