"""Bytes in, a grid of text out; and text into numbers."""
