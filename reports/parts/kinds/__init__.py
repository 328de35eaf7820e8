"""Figures and tables as data. The page and matplotlib both draw from these, and add nothing of their own."""

from reports.parts.kinds.heat_maps import HeatMap, Matrix, SignedMap
from reports.parts.kinds.lines import Band, Line, Lines, Panels
from reports.parts.kinds.part import Emphasis, Part
from reports.parts.kinds.points import Point, Points, spread
from reports.parts.kinds.strips import Strip, Strips
from reports.parts.kinds.tables import Cells, Marked, Table, Written, groups, written
from reports.parts.kinds.tiles import Tile, Tiles

#: The kinds of part that matplotlib can draw.
Chart = Lines | Panels | Points | Strips | HeatMap | Matrix

__all__ = [
    "Band",
    "Cells",
    "Chart",
    "Emphasis",
    "HeatMap",
    "Line",
    "Lines",
    "Marked",
    "Matrix",
    "Panels",
    "Part",
    "Point",
    "Points",
    "SignedMap",
    "Strip",
    "Strips",
    "Table",
    "Tile",
    "Tiles",
    "Written",
    "groups",
    "spread",
    "written",
]
