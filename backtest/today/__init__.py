"""The portfolio to hold after the last date, and the backtest that calibrates its risk."""
