import math

from matplotlib.figure import Figure

from harvestfront.outputs.figures.reference_lines import ReferenceLine, draw_reference_lines


def test_lines_that_would_hide_each_other_are_one_line_with_every_name():
    panel = Figure(figsize=(6, 4)).subplots()
    panel.set_xlim(0, 1)
    values = {"a": 0.25, "b": 0.25, "c": 0.252, "d": 0.5, "far": 7, "unknown": math.nan}
    lines = [ReferenceLine(label, value, {}) for label, value in values.items()]
    draw_reference_lines(panel.xaxis, lines, "{:g}".format)
    assert {line.get_label()[1:]: list(line.get_xdata()) for line in panel.lines} == {
        "a = b: 0.25; c: 0.252": [0.25, 0.25],
        "d: 0.5": [0.5, 0.5],
        "far: 7, off the scale": [],
    }
