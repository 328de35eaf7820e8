"""A grid in, numbers by date and asset out."""
