"""A study's tables, and the folder that keeps them."""
