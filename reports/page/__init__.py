"""An outline as HTML with inline SVG. Positions are percentages, so that text keeps its size anywhere."""
