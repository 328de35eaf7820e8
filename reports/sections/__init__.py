"""Tables in, an outline out. Each function describes one part, or gives None if it has no data."""
