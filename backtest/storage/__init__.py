"""The results folder on disk: how it is written, and how older formats are read."""
