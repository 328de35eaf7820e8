"""The quadratic programme behind every strategy that honours limits."""
