"""Numbers by date and asset in, a panel of simple returns out."""
