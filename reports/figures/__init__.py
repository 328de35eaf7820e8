"""Figures as inline SVG. Positions are percentages, so that text keeps its size on any screen."""
