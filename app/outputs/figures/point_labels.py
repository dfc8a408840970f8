"""Labels beside single points of a panel, placed so that they cover nothing else."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.transforms import Bbox

from harvestfront.models.arrays import Array
from harvestfront.outputs.figures.canvas import text_width, wrapped

_POINTS = 9.5
_TEXT_HEIGHT, _MARKER_RADIUS, _PADDING = 0.17, 0.06, 0.04
_DISTANCES = (0.09, 0.2, 0.34, 0.5, 0.7, 0.95)
"""From a point to its label in inches, as are the sizes above. The nearest free one is used."""
_ANGLES = (90, 45, 135, -90, -135, -45, 0, 180)


class PointLabel(NamedTuple):
    """A label for the point (x, y), in the units of the panel's axes."""

    text: str
    x: float
    y: float
    colour: str


def label_points(panel: Any, labels: Sequence[PointLabel], curve: Array) -> None:
    """Label points in order of importance, once the panel's limits are set.

    Labels keep clear of the points, each other, the panel's upright lines and the points of a
    `curve`. One that has to stand far from its point is joined to it by a line.
    """
    to_inches = panel.transData + panel.figure.dpi_scale_trans.inverted()
    area = Bbox(panel.bbox.get_points() / panel.figure.dpi)
    places = to_inches.transform([(label.x, label.y) for label in labels])
    taken = [Bbox([place - _MARKER_RADIUS, place + _MARKER_RADIUS]) for place in places]
    avoided = np.vstack([to_inches.transform(curve), *_upright_lines(panel, to_inches, area)])
    for label, place in zip(labels, places, strict=True):
        text = wrapped(label.text, 40, lines=1)
        options = _possible_boxes(place, text_width(text, _POINTS) + 2 * _PADDING)
        box, anchor = min(options, key=lambda option: _crowding(option[0], area, taken, avoided))
        taken.append(box)
        centre = to_inches.inverted().transform(box.get_points().mean(axis=0))
        panel.text(*centre, text, ha="center", va="center", size=_POINTS, color=label.colour)
        if math.dist(place, anchor) > 1.5 * _DISTANCES[0]:
            leader = to_inches.inverted().transform([place, anchor])
            panel.plot(*leader.T, color=label.colour, lw=0.6)
            avoided = np.vstack([avoided, np.linspace(place, anchor, 12)])


def _upright_lines(panel: Any, to_inches: Any, area: Bbox) -> list[Array]:
    """Closely spaced points, in inches, along each line that `axvline` drew."""
    lines = []
    for line in panel.lines:
        if line.get_transform() == panel.get_xaxis_transform():
            x = to_inches.transform((line.get_xdata()[0], 0))[0]
            lines.append(np.linspace((x, area.y0), (x, area.y1), 60))
    return lines


def _possible_boxes(place: Array, width: float) -> list[tuple[Bbox, Array]]:
    """The boxes that a label could fill, nearest first, each with its corner or side nearest by."""
    half = np.array([width, _TEXT_HEIGHT]) / 2
    boxes = []
    for distance in _DISTANCES:
        for angle in np.radians(_ANGLES):
            direction = np.array([math.cos(angle), math.sin(angle)])
            anchor = place + distance * direction
            centre = anchor + direction.round() * half
            boxes.append((Bbox([centre - half, centre + half]), anchor))
    return boxes


def _crowding(box: Bbox, area: Bbox, taken: Sequence[Bbox], avoided: Array) -> tuple[bool, ...]:
    """What is wrong with a box, worst first: it is outside, covers a label, or covers a line."""
    is_inside = area.count_contains(box.get_points()) == 2
    covers_label = any(box.overlaps(other) for other in taken)
    return not is_inside, covers_label, box.count_contains(avoided) > 0
