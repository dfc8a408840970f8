"""The page in Chromium. What it selects is checked against the result's own tables."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import harvestfront as hf
from harvestfront.outputs.cells import format_cell

expect = pytest.importorskip("playwright.sync_api", reason="install playwright").expect
pytestmark = pytest.mark.end_to_end
WORDS = ["name", "kind", "status", "feasible"]


def downloaded(page, button="#download"):
    with page.expect_download() as download:
        page.click(button)
    # Python's own parser keeps every digit.
    table = pd.read_csv(download.value.path(), dtype=object)
    return table.astype(dict.fromkeys(table.columns.drop(WORDS), float))


def expect_selected(page, rows):
    """The page counts, and downloads, exactly these rows of the front."""
    expect(page.locator("#count b")).to_have_text(f"{len(rows):,}")
    table = downloaded(page).query("kind == 'front'")
    shared = [name for name in rows.select_dtypes("number") if name in table]
    assert len(shared) >= 4
    np.testing.assert_array_equal(table[shared].to_numpy(float), rows[shared].to_numpy(float))


def pinned(page):
    return page.locator("#comparison thead th > span")


def pictures(page):
    return page.locator("#explorer canvas:last-of-type").evaluate_all(
        "all => all.map(c => c.toDataURL())"
    )


def tick_x(chart, text):
    box = chart.locator(".tick").get_by_text(text, exact=True).first.bounding_box()
    return box["x"] + box["width"] / 2


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=2)
    page.mouse.up()


def limits_on(page, name):
    return [
        box.input_value() for box in page.locator(f'.axis-row[data-column="{name}"] input').all()
    ]


def test_every_kind_of_study_opens_on_its_pgy_region_and_fits_a_phone(open_report, any_result):
    page = open_report(any_result, width=390)
    expect(page.locator("#no-scripts")).to_be_hidden()
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    expect_selected(page, any_result.front[any_result.front["in_pgy"]])
    page.evaluate(
        """() => {
          for (const box of document.querySelectorAll(".options input")) box.click();
          for (const menu of document.querySelectorAll("select")) for (const { value } of menu) {
            menu.value = value;
            menu.dispatchEvent(new Event("change"));
          }
        }"""
    )
    page.fill("#threshold", "100")
    expect(page.locator("#threshold-text")).to_have_text("100%")
    shown = re.sub(r'base64,[^"]*', "", page.inner_html("main"))  # a picture can spell anything
    assert not re.search(r"NaN|Infinity|\[object|>undefined|>null", shown)


@pytest.mark.parametrize("stored", ["format-2", "format-3"])
def test_the_opening_fits_the_first_screen_of_a_laptop(open_report, stored):
    page = open_report(hf.load_result(Path(__file__).parents[2] / "results" / stored))
    for part in (".key-figures", "#figure-yield_and_stock", "#main-options", "#summary"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] <= 768
    assert page.locator("#main-options .scroll").evaluate("s => s.scrollWidth <= s.clientWidth")


def test_many_columns_start_as_a_few_and_any_can_be_added(open_report, result_of):
    result = result_of("many decisions")
    page = open_report(result)
    shown = page.locator(".axis-row").evaluate_all("all => all.map(row => row.dataset.column)")
    assert set(result.run.objectives) <= set(shown)
    (missing,) = set(result.run.decisions) - set(shown)
    page.click("#column-choice summary")
    page.check(f'#column-choice input[value="{missing}"]')
    label = result.run.columns[missing].label
    expect(page.locator(f'.axis-row[data-column="{missing}"] b')).to_have_text(label)
    expect(page.locator(f'#selection th[data-column="{missing}"] button')).to_have_text(label)
    assert missing not in page.inner_text("#explorer")


def test_the_scripts_round_as_the_written_tables_do(open_report, result_of):
    result = result_of("one decision")
    page = open_report(result)
    page.locator("#table-front button.pin").last.click()
    expect(pinned(page).last).to_contain_text("Front")
    row = result.front.iloc[int(pinned(page).last.inner_text().split()[1]) - 1]
    lines = page.locator("#comparison tr[data-column]").all()
    assert len(lines) > 6
    for line in lines:
        name = line.get_attribute("data-column")
        assert line.locator(".value").last.inner_text() == format_cell(result.run, name, row[name])


def test_the_slider_moves_the_selection_and_every_chart(open_report, result):
    page, front = open_report(result), result.front
    before = pictures(page)
    page.fill("#threshold", "93")
    assert 0 < (front["msy_share"] >= 0.93).sum() < front["in_pgy"].sum()
    expect_selected(page, front[front["msy_share"] >= 0.93])
    assert len(before) == 3
    assert not set(before) & set(pictures(page))
    assert result.strategies["msy_share"].item() < 0.93
    expect(page.locator("#comparison tbody tr").last).to_have_text("In the PGY region at 93%yesno")
    page.click("#reset")
    expect_selected(page, front[front["in_pgy"]])


def test_the_slider_follows_the_robust_share_under_scenarios(open_report, result_of):
    result = result_of("scenarios")
    page, front = open_report(result), result.front
    page.fill("#threshold", "60")
    assert (front["robust_share"] >= 0.6).sum() != (front["msy_share"] >= 0.6).sum()
    expect_selected(page, front[front["robust_share"] >= 0.6])


def test_the_interval_at_another_threshold_matches_a_fine_grid(open_report, result_of):
    page = open_report(result_of("one decision"))
    page.fill("#threshold", "90")
    remark = page.locator("#decision-view .footnote")
    expect(remark).to_contain_text("about")
    ends = re.search(r"about ([\d.]+) to (\d+\.\d+)", remark.inner_text()).groups()
    grid = hf.load_study("toothfish").evaluate({"F": np.linspace(0, 0.4, 2001)}, metrics=["yield"])
    good = grid.loc[grid["yield"] >= 0.9 * grid["yield"].max(), "F"]
    assert [float(end) for end in ends] == pytest.approx([good.min(), good.max()], abs=0.001)


def test_brushing_an_axis_limits_the_selection(open_report, result):
    page, front = open_report(result), result.front[result.front["in_pgy"]]
    axis = page.locator('#parallel-view g[data-column="biomass_impact"]')
    axis.scroll_into_view_if_needed()
    y = axis.locator(".axis").first.bounding_box()["y"]
    drag(page, (tick_x(axis, "0.2"), y), (tick_x(axis, "0.4"), y))
    expect(page.locator("#limits li")).to_have_text(re.compile(r"Biomass impact [\d.]+ to 0\.[34]"))
    low, high = map(float, limits_on(page, "biomass_impact"))
    assert (low, high) == pytest.approx((0.2, 0.4), abs=0.004)
    inside = front[front["biomass_impact"].between(low, high)]
    assert 0 < len(inside) < len(front)
    expect_selected(page, inside)
    page.click("#limits button")
    expect_selected(page, front)


def test_dragging_across_the_front_limits_its_axes(open_report, result):
    page, front = open_report(result), result.front[result.front["in_pgy"]]
    plot = page.locator("#front-view .plot")
    plot.evaluate("plot => plot.scrollIntoView({block: 'center'})")
    box = plot.bounding_box()
    corner = (box["x"] + box["width"] - 1, box["y"] + box["height"] - 1)
    drag(page, (tick_x(plot, "0.06"), box["y"] + 1), corner)
    expect(page.locator("#limits li")).to_have_text(re.compile("Equilibrium yield at least"))
    low = float(limits_on(page, "yield")[0])
    assert low == pytest.approx(0.06, abs=0.0004)
    expect_selected(page, front[front["yield"] >= low])


def test_clicks_pin_and_unpin(open_report, result):
    page = open_report(result)
    expect(pinned(page)).to_have_text(["MSY", "equal"])
    mark = page.locator('#decision-view .mark[data-row="0"]')
    mark.evaluate("mark => mark.scrollIntoView({block: 'center'})")
    box = mark.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(pinned(page)).to_have_text(["MSY"])

    page.locator(".tradeoffs button").last.click()
    expect(pinned(page)).to_have_count(2)
    best = result.tradeoffs.iloc[-1]
    assert downloaded(page, "#download-pins")["r0"].iloc[-1] == best["value"]
    gain = best["value"] / best["value_at_msy"] - 1
    expect(page.locator('#comparison [data-column="r0"] .change')).to_have_text(
        f"{gain:+.0%} better"
    )
    for view in ("front", "decision", "parallel"):
        labels = page.locator(f"#{view}-view .label").all_text_contents()
        assert {"MSY", "equal", pinned(page).last.inner_text()} <= set(labels)


def test_everything_works_by_keyboard(open_report, result):
    page, front = open_report(result), result.front[result.front["in_pgy"]]
    page.press("#threshold", "ArrowRight")
    limit = page.get_by_label("R0: at least")
    limit.press_sequentially("4")
    limit.press("Enter")
    front = front[(front["msy_share"] >= 0.81) & (front["r0"] >= 4)]
    expect_selected(page, front)

    for key in ("Home", "Enter"):
        page.press("#front-view .plot", key)
    expect(pinned(page).last).to_have_text(f"Front {front['yield'].idxmin() + 1}")

    page.press('#selection [data-column="r0"] button', "Enter")
    first = page.locator("#selection tbody tr").first
    expect(first.locator("th")).to_have_text(f"Front {front['r0'].idxmax() + 1}")
    assert downloaded(page)["r0"].is_monotonic_decreasing
    was_pinned = first.locator("button").get_attribute("aria-pressed") == "true"
    first.locator("button").press("Enter")
    expect(pinned(page)).to_have_count(2 if was_pinned else 4)
    expect(first.locator("button")).to_be_focused()


def test_ten_thousand_strategies_are_all_selectable(open_report, result):
    front = result.front.sample(10_000, replace=True, random_state=1, ignore_index=True)
    front["F_J"] *= np.random.default_rng(1).uniform(0.9, 1, len(front))
    page = open_report(hf.Result(result.tables | {"front": front}, result.record))
    page.fill("#threshold", "0")
    expect_selected(page, front)
    page.check("#every-row")
    page.click("#next")
    expect(page.locator("#page-text")).to_contain_text("21–40 of 10,0")


def test_empty_tables_and_an_empty_selection_are_shown_plainly(open_report, result):
    kept = ("front", "tradeoffs")
    tables = {name: table if name in kept else table[:0] for name, table in result.tables.items()}
    page = open_report(hf.Result(tables, result.record))
    page.get_by_label("R0: at least").fill("1000")
    page.keyboard.press("Enter")
    expect(page.locator("#page-text")).to_contain_text("No strategy")
    assert downloaded(page).empty


def test_users_text_stays_text(open_report, result):
    markup = "</script><!--<img src=x onerror=alert(1)> {{ 7 * 7 }} ${x}"
    names = ["=1+1", '$5 à "Sète", Ærø', markup]
    changes = {
        "title": markup,
        "description": markup,
        "assumptions": [markup],
        "model.units.catch": "</script>$é",
        "strategies": {name: {"F_J": 0.06, "F_A": 0.06 + i / 100} for i, name in enumerate(names)},
    }
    changes |= {key: result.record["study"][key] for key in ("objectives", "search")}
    page = open_report(hf.load_study("pgy-age", changes).run())
    assert page.title() == page.inner_text("h1") == page.inner_text("#assumptions li") == markup
    expect(pinned(page)).to_have_text(["MSY", *names])
    assert page.locator("img:not(figure img)").count() == 0
    assert set(names[:2]) <= set(page.locator("#decision-view .label").all_text_contents())
    assert "Yield (</script>$é per year)" in page.text_content("#front-view .title")
    with page.expect_download() as download:
        page.click("#download-pins")
    path = Path(download.value.path())
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    assert pd.read_csv(path)["name"].tolist() == ["msy", "'=1+1", *names[1:]]


def test_paper_gets_every_table_whole_and_the_screen_is_restored(open_report, result_of):
    page = open_report(result_of("many decisions"))
    plot = page.locator("#front-view .plot")
    on_screen = plot.bounding_box()["width"]
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert plot.bounding_box()["width"] == 680
    assert plot.locator("canvas").get_attribute("width") == "1360"
    assert page.locator(".scroll").evaluate_all("all => all.every(s => s.scrollWidth <= 680)")
    assert page.pdf().startswith(b"%PDF")
    assert plot.bounding_box()["width"] == on_screen


def test_without_scripts_the_findings_and_tables_remain(open_report, result):
    page = open_report(result, java_script_enabled=False)
    for part in (".findings", ".tradeoffs", "#no-scripts", "#table-reference_points"):
        assert page.is_visible(part)
    assert not page.is_visible("#explorer")


def test_limits_act_on_the_studys_summary_and_never_on_the_mean(open_report):
    steepness = {"low": 0.5, "high": 0.9}
    scenarios = {n: {"model": {"recruitment": {"steepness": h}}} for n, h in steepness.items()}
    changes = {"decisions": {"F": [0, 0.4]}, "objectives": ["yield", "ssb"], "metrics": []}
    changes |= {"scenarios": scenarios, "robustness.summary": "worst", "strategies": {}}
    result = hf.load_study("pgy-age", changes | {"search.generations": 2}).run()
    page = open_report(result)
    assert page.locator('.axis-row[data-column="r0"]').count() == 0
    page.locator("#threshold").fill("0")
    floor = page.locator('.axis-row[data-column="r0_worst"] input').first
    floor.fill("3")
    floor.press("Enter")
    count = len(result.shortlist(9999, min_yield=0, limits={"r0": {"min": 3}}))
    assert 0 < count < (result.front["r0"] >= 3).sum()
    page.wait_for_selector("#limits li")
    assert page.locator("#count b").inner_text() == str(count)
