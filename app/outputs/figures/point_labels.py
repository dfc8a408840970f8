"""Labels beside single points of a panel, placed so that they cover nothing else."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.transforms import Bbox

from harvestfront.models.arrays import Array
from harvestfront.outputs.figures.canvas import text_width, wrapped

_POINTS = 9.5
_TEXT_HEIGHT, _MARKER_RADIUS, _PADDING = 0.17, 0.08, 0.04
_DISTANCES = (0.18, 0.36, 0.55, 0.75, 1.0)
"""From a point to its label in inches, as are the sizes above. The nearest free one is used."""
_ANGLES = (90, 55, 125, -90, -125, -55, 0, 180)


class PointLabel(NamedTuple):
    """A label for the point (x, y), in the units of the panel's axes."""

    text: str
    x: float
    y: float
    colour: str


class _Placement(NamedTuple):
    """The box of a label, and points along the line that leads to it, in inches."""

    box: Bbox
    leader: Array


def label_points(panel: Any, labels: Sequence[PointLabel], curve: Array) -> None:
    """Label points in order of importance, once the panel's limits are set.

    Labels keep clear of the points, each other, the panel's upright lines and the points of a
    `curve`. A thin line joins each to its point.
    """
    to_inches = panel.transData + panel.figure.dpi_scale_trans.inverted()
    area = Bbox(panel.bbox.get_points() / panel.figure.dpi)
    places = to_inches.transform([(label.x, label.y) for label in labels])
    markers = [Bbox([place - _MARKER_RADIUS, place + _MARKER_RADIUS]) for place in places]
    lines = np.vstack([to_inches.transform(curve), *_upright_lines(panel, to_inches, area)])
    placed: list[_Placement] = []
    for label, place in zip(labels, places, strict=True):
        text = wrapped(label.text, 40, lines=1)
        placements = _placements(place, text_width(text, _POINTS) + 2 * _PADDING)
        best = min(placements, key=lambda one: _faults(one, area, markers, placed, lines))
        placed.append(best)
        centre = to_inches.inverted().transform(best.box.get_points().mean(axis=0))
        panel.text(*centre, text, ha="center", va="center", size=_POINTS, color=label.colour)
        leader = to_inches.inverted().transform(best.leader[[0, -1]])
        panel.plot(*leader.T, color=label.colour, lw=0.6)


def _upright_lines(panel: Any, to_inches: Any, area: Bbox) -> list[Array]:
    """Closely spaced points, in inches, along each line that `axvline` drew."""
    lines = []
    for line in panel.lines:
        if line.get_transform() == panel.get_xaxis_transform():
            x = to_inches.transform((line.get_xdata()[0], 0))[0]
            lines.append(np.linspace((x, area.y0), (x, area.y1), 60))
    return lines


def _placements(place: Array, width: float) -> list[_Placement]:
    """The ways to place a label of some width around a point, nearest first."""
    half = np.array([width, _TEXT_HEIGHT]) / 2
    placements = []
    for distance in _DISTANCES:
        for angle in np.radians(_ANGLES):
            direction = np.array([math.cos(angle), math.sin(angle)])
            end = place + distance * direction
            centre = end + direction.round() * half
            box = Bbox([centre - half, centre + half])
            placements.append(_Placement(box, np.linspace(place, end, 12)))
    return placements


def _faults(
    new: _Placement, area: Bbox, markers: Sequence[Bbox], placed: Sequence[_Placement], lines: Array
) -> tuple[bool, ...]:
    """Whether a placement has each fault, from the worst to the mildest."""
    is_outside = area.count_contains(new.box.get_points()) < 2
    covers_text = any(new.box.overlaps(box) for box in (*markers, *(one.box for one in placed)))
    crosses_leader = any(
        new.box.count_contains(one.leader) or one.box.count_contains(new.leader) for one in placed
    )
    return is_outside, covers_text, crosses_leader, new.box.count_contains(lines) > 0
