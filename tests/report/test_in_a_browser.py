import os
import shutil

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from support.published import publish
from support.synthetic import make_series
from support.workspace import LIGHT, Workspace

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="no Chromium or Chrome on the PATH")


@pytest.fixture
def page():
    """A page that fails the test on a console error or a request for anything but a local file."""
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-gpu"]
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=flags, chromium_sandbox=not is_root)
        page, faults = browser.new_context(offline=True).new_page(), []
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))
        yield page
        browser.close()
    assert faults == []


def assert_drawn(page, least):
    drawn = page.locator(".chart").evaluate_all(
        "charts => charts.map(chart => chart.querySelectorAll('.trace path, .hm image').length)"
    )
    assert len(drawn) >= least
    assert min(drawn) > 0


def test_every_chart_draws_offline_and_fits_a_phone(page, tmp_path):
    site = publish(tmp_path / "site")
    for name, charts in (("report.html", 16), ("daily_report.html", 7)):
        # Away from its folder, to show that it is whole in itself.
        alone = shutil.copy(site.root / "data/08_reporting" / name, tmp_path / name)
        page.set_viewport_size({"width": 390, "height": 800})
        page.goto(alone.as_uri())
        assert_drawn(page, charts)
        assert page.locator("h1").inner_text() == "Load forecast for Saturday 01 May 2021"
        assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_a_fleet_s_overview_sorts_and_leads_to_each_series(page, tmp_path):
    table = make_series(days=57).drop(columns="temperature")
    sizes = {"a": 2, "b": 11, "c": 0.5}
    rows = pd.concat(table.assign(series_id=name, load=table.load * size) for name, size in sizes.items())
    Workspace.make(tmp_path, rows, **LIGHT).run()
    page.goto((tmp_path / "data/08_reporting/report.html").as_uri())
    page.get_by_role("button", name="Peak", exact=True).click()
    assert page.locator("tbody a").all_inner_texts() == ["c", "a", "b"]
    page.get_by_role("link", name="b", exact=True).click()
    page.wait_for_load_state()
    assert page.locator("h1").inner_text().startswith("b forecast")
    assert_drawn(page, 10)
