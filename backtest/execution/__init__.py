"""Cutting the work into tasks, running them anywhere, and keeping what is finished."""
