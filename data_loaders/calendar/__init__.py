"""Dates as files spell them, and the arithmetic of periods."""
