"""The parts of the pages. Each function gives one figure or table, or nothing if it has no data."""
