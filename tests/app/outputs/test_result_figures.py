from io import BytesIO

import numpy as np
import pytest
from hypothesis import given, strategies as st
from matplotlib.collections import Collection
from PIL import Image

import harvestfront as hf
from harvestfront.outputs.figures.fronts import two_objective_edge
from harvestfront.outputs.figures.gallery import render_figure

SMALL = {"search": {"population": 12, "generations": 3}, "metrics": []}
EXACT = SMALL | {"objectives": ["yield", "biomass_impact", "r0"]}
NAMES = {"_x $y$": {"F_J": 0.8, "F_A": 0.8}, "level only": {"F": 0.5}}
SCENARIOS = {name: {"model": {"recruitment": {"a": a}}} for name, a in (("$_", 5e3), ("é|", 7e3))}
STUDIES = {
    "two": ("pgy-stage", EXACT | {"strategies": NAMES}),
    "scenarios": ("toothfish", EXACT | {"scenarios": SCENARIOS}),
    "empty": ("toothfish", SMALL | {"objectives": ["yield"], "decisions.F": [0, 0.02]}),
    "many": ("toothfish-fleets", SMALL | {"objectives": ["yield"]}),
}


@pytest.fixture(scope="module")
def results():
    return {name: hf.load_study(*study).run() for name, study in STUDIES.items()}


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def line(panel, text):
    (found,) = (one for one in panel.lines if one.get_label()[1:] == text)
    return found.get_xydata()


@pytest.mark.parametrize("name", STUDIES)
def test_every_label_lies_inside_its_figure(results, name):
    for figure in results[name].figures().values():
        # A colour bar is an axis too, with its label at the side.
        bars = [one.colorbar.ax for one in figure.findobj(Collection) if one.colorbar]
        assert all(panel.get_xlabel() for panel in figure.axes if panel not in bars)
        assert all(bar.get_ylabel() for bar in bars)
        drawn = figure.get_tightbbox()
        assert (drawn.min >= 0).all()
        assert (drawn.max <= figure.get_size_inches()).all()


def test_a_png_has_the_size_and_resolution_of_its_figure(results):
    figure = results["two"].figures()["front"]
    picture = Image.open(BytesIO(render_figure(figure, "png")))
    assert picture.info["dpi"] == pytest.approx((120, 120), abs=0.03)
    assert picture.size == pytest.approx(120 * figure.get_size_inches(), abs=1)


def test_the_front_shows_threshold_families_and_landmarks(results):
    result = results["two"]
    figure = result.figures()["front"]
    labels = [panel.get_xlabel() for panel in figure.axes]
    assert labels == ["Biomass impact (share lost)", "R0 (ratio)"]
    assert {"Family: adults only", r"_x \$y\$", "level only"} <= set(legend(figure))
    msy = result.reference_points.set_index("name").loc["msy"]
    assert line(figure.axes[1], "MSY")[0] == pytest.approx([msy["r0"], msy["yield"]])
    assert line(figure.axes[1], "80% of MSY")[0, 1] == pytest.approx(0.8 * msy["yield"])


def test_the_map_holds_the_region_on_a_scale_that_resolves_small_rates(results):
    result = results["two"]
    figure = result.figures()["pgy"]
    (panel,) = figure.axes
    assert "level only" not in legend(figure)
    region = panel.patches[0].get_path()
    assert region.contains_point((0.8, 0.8))
    assert not region.contains_point((0.1, 0.1))
    low, one, top = panel.transData.transform([(0, 0), (0, 1), (0, 150)])[:, 1]
    assert (one - low) / (top - low) > 0.1


def test_with_scenarios_the_region_is_on_the_robust_share(results):
    figures = results["scenarios"].figures()
    assert "own MSY" in figures["pgy"].axes[0].get_ylabel()
    assert "80% of MSY" not in legend(figures["front"])


def test_an_empty_region_says_so(results):
    assert results["empty"].figures()["pgy"].get_suptitle().endswith("is empty")


def test_undefined_and_infinite_values_are_left_out(results):
    result = results["two"]
    spoilt = {
        name: table.assign(r0=np.inf, biomass_impact=np.nan) if "r0" in table else table
        for name, table in result.tables.items()
    }
    for figure in hf.Result(spoilt, result.record).figures().values():
        assert render_figure(figure, "png").startswith(b"\x89PNG")


@given(st.lists(st.tuples(st.integers(-4, 4), st.integers(0, 4)), max_size=12))
def test_the_edge_is_what_nothing_beats_on_two_metrics(pairs):
    edge = two_objective_edge(np.array(pairs, float).reshape(-1, 2), ["zero", "high"])
    sizes = {(abs(x), y) for x, y in pairs}
    unbeaten = {(x, y) for x, y in sizes if not any(a <= x and b >= y for a, b in sizes - {(x, y)})}
    assert sorted((abs(x), y) for x, y in edge) == sorted(unbeaten)
