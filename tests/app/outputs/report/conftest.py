import os
import shutil
from functools import cache

import pytest

import harvestfront as hf
from harvestfront.outputs.report import page as report_page, write_report

SMALL = {"search.population": 24, "search.generations": 6}
EXACT = SMALL | {"objectives": ["yield", "biomass_impact", "r0"], "metrics": []}
STUDIES = {
    "two decisions": ("pgy-age", EXACT),
    "one decision": (
        "toothfish",
        SMALL | {"simulation.replicates": 20, "simulation.years": 40, "search.seeds": 2},
    ),
    "many decisions": (
        "toothfish",
        EXACT
        | {
            "decisions": {f"F_age_{age}_{age + 3}": [0, 0.5] for age in range(3, 31, 4)},
            "constraints.biomass_impact": {"max": 0.5},
        },
    ),
    "one objective": (
        "pgy-age",
        EXACT
        | {
            "objectives": ["yield"],
            "model.recruitment.steepness": 1.0,
            "strategies": {"level": {"F": 0.1}, "ruin": {"F_J": 1, "F_A": 1}},
        },
    ),
    "scenarios": (
        "pgy-age",
        EXACT
        | {
            "decisions": {"F": [0, 0.4]},
            "strategies": {},
            "scenarios": {
                "low": {"model": {"recruitment": {"steepness": 0.5}}},
                "high": {"model": {"recruitment": {"steepness": 0.9}}},
            },
            "sweep": {"model.recruitment.steepness": [0.5, 0.9]},
        },
    ),
    "knee": (
        "pgy-stage",
        EXACT | {"objectives": ["yield", "size_structure_impact"], "strategies": {}},
    ),
}
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def result_of():
    """The result of one of the small studies above, which is run only once."""

    @cache
    def run(name):
        study, overrides = STUDIES[name]
        return hf.load_study(study, overrides).run()

    return run


@pytest.fixture(scope="module", autouse=True)
def figures_drawn_once():
    """Many tests write the report of the same result, and drawing takes most of that time."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(report_page, "draw_page_figures", cache(report_page.draw_page_figures))
        yield


@pytest.fixture(params=list(STUDIES))
def any_result(request, result_of):
    return result_of(request.param)


@pytest.fixture
def result(result_of):
    return result_of("two decisions")


@pytest.fixture(scope="session")
def browser():
    names = [os.environ.get("HARVESTFRONT_CHROMIUM"), "chromium", "chromium-browser", "chrome"]
    path = next(filter(None, map(shutil.which, filter(None, names))), None)
    if path is None:
        pytest.skip("put chromium on PATH, or set HARVESTFRONT_CHROMIUM to the browser's path")
    api = pytest.importorskip("playwright.sync_api", reason="install playwright")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def open_report(browser, tmp_path):
    """Opens a result's report. Any console message, error, dialog or request fails the test."""
    contexts, faults = [], []

    def open_page(result, width=1366, **options):
        path = tmp_path / f"report-{len(contexts)}.html"
        write_report(result, path)
        contexts.append(browser.new_context(viewport={"width": width, "height": 900}, **options))
        page = contexts[-1].new_page()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda sent: sent.url == path.as_uri() or faults.append(sent.url))
        page.goto(path.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
