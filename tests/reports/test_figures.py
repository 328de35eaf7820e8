import itertools
import re

import numpy as np
import pandas as pd
import pytest

from reports.page.paths import HEIGHT, STRETCHES, WIDTH, Canvas, curve, runs, thinned
from reports.parts.kinds import spread
from reports.parts.pens import COLOURS, palette
from reports.parts.scales import Scale, date_ticks, days

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISION = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def lab(colour, vision):
    rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    x, y, z = np.cbrt(TO_XYZ @ np.clip(np.array(vision) @ linear, 0, 1) / TO_XYZ.sum(axis=1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("dark", [False, True])
@pytest.mark.parametrize("vision", VISION)
def test_any_two_lines_differ_in_dash_or_visibly_in_colour(vision, dark):
    styles = [(COLOURS[pen.colour][dark], pen.dash) for pen in palette(map(str, range(37)), "0").values()]
    for (first, dash), (second, other_dash) in itertools.combinations(styles, 2):
        distance = np.linalg.norm(lab(first, VISION[vision]) - lab(second, VISION[vision]))
        assert dash != other_dash or distance > 15, (first, second)


def test_a_thinned_line_keeps_its_ends_and_extremes():
    values = np.random.default_rng(0).normal(size=10_007)
    kept = thinned(values)
    assert len(kept) <= 2 * STRETCHES + 2
    assert {0, len(values) - 1, values.argmin(), values.argmax()} <= set(kept)


def test_a_path_goes_through_its_points_and_breaks_at_a_gap():
    x = np.linspace(0, 1, 5)
    y = np.array([0, 1, np.nan, 0.5, 0.25])
    canvas = Canvas(Scale(0, 1), Scale(0, 1), dates=False)
    paths = [curve(canvas.points(x[run], y[run])) for run in runs(x, y)]
    points = [np.array(re.findall(r"-?\d+", path), int).reshape(-1, 2).cumsum(0) for path in paths]
    assert (np.array(points) / [WIDTH, HEIGHT]).tolist() == [[[0, 1], [0.25, 0]], [[0.75, 0.5], [1, 0.75]]]


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize(
    "values", [[0.1, 0.16], [0.11, 0.6], [1e-9, 1e9], [-0.4, 0], [0, 0], [3, 3], [np.nan], [1, np.inf, 2]]
)
def test_every_scale_has_a_few_distinct_ticks_inside_it(values, log):
    scale = Scale.around(values, log=log)
    places, labels = zip(*scale.ticks(), strict=True)
    assert 2 <= len(set(labels)) == len(labels) <= 7
    assert all(-1e-9 <= scale.share(place) <= 1 + 1e-9 for place in places)


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("1991-01-31", "2017-12-31", ["1995", "2000", "2005", "2010", "2015"]),
        ("2020-02-10", "2020-12-31", ["2020-04", "2020-07", "2020-10"]),
        ("2020-02-10", "2020-02-12", ["2020-02-10", "2020-02-11", "2020-02-12"]),
    ],
)
def test_dates_are_ticked_in_the_unit_that_suits_their_span(start, end, expected):
    scale = Scale.around(days(pd.Series(pd.to_datetime([start, end]))), pad=0)
    assert [label for _, label in date_ticks(scale)] == expected


def test_labels_keep_their_distance_and_stay_inside():
    assert spread([0.1, 0.11, 0.98, 0.99], 0.1) == pytest.approx([0.1, 0.2, 0.9, 1.0])
