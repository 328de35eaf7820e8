"""The tables that a report is made from, and their rows in ranked order."""
