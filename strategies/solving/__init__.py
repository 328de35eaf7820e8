"""The best weights within limits."""
