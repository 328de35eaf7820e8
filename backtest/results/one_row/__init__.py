"""One row's record, taken from a study's tables: `Performance`, which row it is, and its figures."""
