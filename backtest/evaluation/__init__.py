"""From what the portfolios earned to figures and tests."""
