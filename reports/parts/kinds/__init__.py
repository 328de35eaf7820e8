"""Figures and tables as data. The page and matplotlib both draw from these, and add nothing of their own."""

from reports.parts.kinds.heat_maps import HeatMap, MatrixPicture, SignedMap
from reports.parts.kinds.lines import Band, Line, Lines, Panels
from reports.parts.kinds.part import Emphasis, Part
from reports.parts.kinds.points import Points, ScatterPoint, spread
from reports.parts.kinds.strips import Strip, Strips
from reports.parts.kinds.tables import Cells, Marked, Table, Written, groups, written
from reports.parts.kinds.tiles import Tile, Tiles

#: The kinds of part that matplotlib can draw.
Chart = Lines | Panels | Points | Strips | HeatMap | MatrixPicture

__all__ = [
    "Band",
    "Cells",
    "Chart",
    "Emphasis",
    "HeatMap",
    "Line",
    "Lines",
    "Marked",
    "MatrixPicture",
    "Panels",
    "Part",
    "Points",
    "ScatterPoint",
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
