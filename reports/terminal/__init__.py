"""Results for a terminal of 80 columns. Text is folded, never cut, and never read as markup."""
