"""What every strategy shares: its limits, what it is told on a date, and what it gives back."""
