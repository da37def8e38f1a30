"""The page, in a browser. Closing a tab checks that it logged nothing and loaded nothing."""

import subprocess

import numpy as np
import pandas as pd
import pytest

import regimes
from browser import FLAGS, Tab, find_chromium, near, pixels_of
from samples import COMMAND, ROOT, two_levels

BLUE, ORANGE, INK = (0, 114, 178), (230, 159, 0), (28, 36, 48)
BLUE_TINT, ORANGE_TINT = (178, 213, 232), (248, 226, 178)
HOSTILE = [
    "</script><script>window.attacked=1</script>",
    '"><img src=x onerror="window.attacked=1">',
    "<!--<script> &amp; ${window.attacked=1} \\",
    "</title></style></svg><b id=attack>",
]


@pytest.fixture(scope="module")
def chromium():
    path = find_chromium()
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "page.html"


@pytest.fixture
def visit(chromium, path):
    tabs = []

    def opened(**options):
        tabs.append(Tab(chromium, path, **options))
        return tabs[-1]

    yield opened
    for tab in tabs:
        tab.close()


def run(*arguments):
    subprocess.run([COMMAND, *arguments], cwd=ROOT / "examples/data", check=True, capture_output=True)


@pytest.fixture
def nile(path):
    """Regime 1 holds the first 28 of its 100 years."""
    run("fit", "nile.csv", "--regimes", "2", "--report", path)


def share_of(pixels, colour):
    """The share of the picture's width at which this is the commonest colour."""
    return (near(pixels, colour).mean(axis=0) > 0.5).mean()


@pytest.mark.usefixtures("nile")
def test_it_draws_the_series_its_shading_and_the_probabilities(visit):
    tab = visit()
    series, probabilities = tab.pixels(0), tab.pixels(1)
    assert share_of(series, ORANGE_TINT) == pytest.approx(0.28, abs=0.02)
    assert share_of(series, BLUE_TINT) == pytest.approx(0.72, abs=0.02)
    assert near(series, INK, 90).any(axis=0).mean() > 0.95
    assert share_of(probabilities[:, :250], ORANGE) == 1
    assert share_of(probabilities[:, 350:], BLUE) == 1
    assert tab.text("#series .key") == "regime 0: low flow regime 1: high flow"
    assert "1 1871 1898 28" in tab.text("#segments tbody")


@pytest.mark.usefixtures("nile")
def test_all_panels_zoom_together(visit):
    tab = visit()
    assert tab.showing == "Showing 1871 to 1970."
    tab.drag(1, 0.205, 0.395)
    assert tab.showing == "Showing 1891 to 1910."
    assert share_of(tab.pixels(0), ORANGE_TINT) == pytest.approx(7.5 / 19, abs=0.02)
    assert share_of(tab.pixels(1), ORANGE) == pytest.approx(7.5 / 19, abs=0.02)
    tab.panel(0).dblclick()
    assert tab.showing == "Showing 1871 to 1970."
    for button, shown in [
        ("Zoom in", "1896 to 1945"),
        ("Later", "1921 to 1970"),
        ("Show all", "1871 to 1970"),
    ]:
        tab.page.get_by_label(button).click()
        assert tab.showing == f"Showing {shown}."
    tab.page.locator("#segments tbody tr").first.click()
    assert tab.showing == "Showing 1871 to 1954."


@pytest.mark.usefixtures("nile")
def test_hovering_reads_a_row_and_marks_it_in_all_panels(visit):
    tab = visit()
    assert tab.hover(0.425) == "1913 flow 456 regime 0 >99.9%"
    cursors = [cursor.bounding_box()["x"] for cursor in tab.page.locator("#series .u-cursor-x").all()]
    assert cursors == pytest.approx([cursors[0]] * 2, abs=1)


@pytest.mark.usefixtures("nile")
def test_the_forecast_draws_its_band_after_the_last_row(visit):
    tab = visit()
    panel = tab.page.locator("#forecast .u-over").first
    band = near(pixels_of(panel.screenshot()), (205, 207, 210), 3).mean(axis=0) > 0.2
    assert np.flatnonzero(band)[[0, -1]] / len(band) == pytest.approx([2 / 3, 1], abs=0.02)
    panel.hover(position={"x": 0.995 * len(band), "y": 40})
    assert tab.text("#forecast .hover").startswith("25 rows ahead expected ")


def test_the_axis_is_real_time_and_a_long_pause_is_a_gap(visit, path):
    days = pd.date_range("2020-01-01", periods=100).delete(range(20, 70))
    two_levels().report(pd.Series(np.zeros(50), days), path)
    tab = visit(timezone_id="Pacific/Auckland")
    assert share_of(tab.pixels(0), (255, 255, 255)) == pytest.approx(0.5, abs=0.02)
    assert tab.hover(0.755).startswith("2020-03-16 ")
    ticks = tab.page.evaluate("ticks('dates', -70 * DAY, 100 * DAY, 4).map((tick) => tick[1])")
    assert ticks == ["Nov 1969", "Jan 1970", "Mar 1970"]


def test_each_sequence_can_be_chosen(visit, path, tmp_path):
    rows = [f"{hive},{2000 + row},{5 * (hive == 'b') + row % 2}" for hive in "ab" for row in range(20)]
    (tmp_path / "hives.csv").write_text("\n".join(["hive,year,mass", *rows]))
    two_levels().save(tmp_path / "model.json")
    run(
        "report", tmp_path / "hives.csv", "--sequence", "hive", "--model", tmp_path / "model.json", "-o", path
    )
    tab = visit()
    assert tab.showing == "Showing hive a, 2000 to hive b, 2019."
    tab.page.get_by_label("Sequence", exact=True).select_option("hive b")
    assert tab.showing == "Showing hive b, 2000 to 2019."
    assert share_of(tab.pixels(0), ORANGE_TINT) == 1


def test_every_family_draws_and_fits_a_phone(visit, path, any_model):
    any_model.report(any_model.simulate(300, seed=1).values, path)
    tab = visit(viewport={"width": 360, "height": 700}, is_mobile=True, has_touch=True)
    assert tab.page.locator(".card").count() == 3
    assert near(tab.pixels(0), INK, 60).any()
    assert not tab.overflows
    assert "NaN" not in tab.text("main")


def test_a_hidden_state_has_its_band(visit, path):
    run(
        "fit",
        "nile.csv",
        "--family",
        "state-space",
        "--structure",
        "local-trend",
        "--regimes",
        "1",
        "--report",
        path,
    )
    tab = visit()
    # The first hidden dimension is the level, which the column's own panel shows.
    assert tab.page.locator("#series .plots h3").all_inner_texts() == ["flow", "Hidden state 1"]
    for panel in [0, 1]:
        assert near(tab.pixels(panel), (205, 207, 210), 3).any(axis=0).mean() > 0.95
    assert "signal ± 2 sd" in tab.hover(0.5)


def test_change_points_have_a_page(visit, path):
    run("changepoints", "nile.csv", "--report", path)
    tab = visit()
    found = regimes.changepoints(pd.read_csv(ROOT / "examples/data/nile.csv")["flow"])
    first, last = 1871 + found.earliest[0], 1871 + found.latest[0]
    assert tab.text("#changes tbody").startswith(f"1899 {first} to {last} level ")
    assert share_of(tab.pixels(0), ORANGE_TINT) == pytest.approx((last - first + 1) / 100, abs=0.01)
    bars = near(tab.pixels(1), (213, 94, 0)).mean(axis=0)
    assert bars.argmax() / len(bars) == pytest.approx(0.28, abs=0.01)


def test_an_outlier_is_marked_and_named(visit, path):
    values = np.random.default_rng(1).normal(size=101)
    values[50] = 1e6
    regimes.changepoints(values).report(path)
    tab = visit()
    spots = near(tab.pixels(0), (0x1C, 0x24, 0x30), 3).sum(axis=0)
    assert spots.argmax() / len(spots) == pytest.approx(0.5, abs=0.01)
    assert "outlier beyond" in tab.hover(0.5)
    assert tab.text("#outliers tbody") == "row 50 value 1000000"


def test_hostile_names_stay_text(visit, path, tmp_path):
    model = two_levels(names=HOSTILE[:2], columns=HOSTILE[2:3])
    values = np.tile(np.repeat([0.5, 5], 10), 2)
    times = [f"{HOSTILE[0]}{row}" for row in range(40)]
    frame = pd.DataFrame({HOSTILE[3]: times, "of": np.repeat(HOSTILE[1::2], 20), HOSTILE[2]: values})
    frame.to_csv(tmp_path / "data.csv", index=False)
    model.save(tmp_path / "model.json")
    files = [tmp_path / "data.csv", "--model", tmp_path / "model.json", "-o", path]
    run("report", *files, "--time", HOSTILE[3], "--sequence", "of")
    tab = visit()
    assert tab.page.title() == tab.text("h1") == f"Regimes in {HOSTILE[2]}"
    assert tab.hover(0.01).startswith(
        f"of {HOSTILE[1]}, {HOSTILE[0]}0 {HOSTILE[2]} 0.5 regime 0 ({HOSTILE[0]})"
    )
    assert all(name in tab.text("#segments") for name in [*HOSTILE[:2], HOSTILE[3]])
    assert tab.page.evaluate("window.attacked") is None
    assert tab.page.locator("img, #attack").count() == 0
    assert not visit(viewport={"width": 360, "height": 700}).overflows


def test_a_million_rows_stay_small_and_keep_their_spikes(visit, path):
    values = two_levels().simulate(1_000_000, seed=1).values[:, 0].copy()
    values[[250_001, 750_003]] = [40.25, -35.5]
    two_levels().report(pd.Series(values, pd.date_range("2020-01-01", periods=len(values), freq="min")), path)
    assert path.stat().st_size < 5_000_000
    tab = visit()
    ink = near(tab.pixels(0), INK, 130)
    for band, place in [(ink[15:60], 0.25), (ink[-60:-15], 0.75)]:
        assert np.flatnonzero(band.any(axis=0)) / ink.shape[1] == pytest.approx(place, abs=0.004)
    tab.page.evaluate("figures[0].showRows(250001, 250002)")
    assert " to 40.25 " in tab.hover(0.5)


@pytest.mark.usefixtures("nile")
def test_print_and_a_browser_without_scripts_get_the_still_picture(visit):
    printed, plain = visit(), visit(java_script_enabled=False)
    assert not printed.page.locator("#series .still").is_visible()
    printed.page.emulate_media(media="print")
    for tab in [printed, plain]:
        assert tab.page.locator("#series .still svg").is_visible()
        assert not tab.page.get_by_label("Zoom in").is_visible()


def test_warnings_come_before_the_picture(visit, path, values):
    with pytest.warns(regimes.FitWarning):
        fit = regimes.fit(values, regimes=3, max_iterations=2)
    fit.report(values, path)
    tab = visit()
    assert "had not converged after 2 iterations" in tab.text("#warnings")
    assert tab.page.locator("#warnings").bounding_box()["y"] < tab.panel(0).bounding_box()["y"]
