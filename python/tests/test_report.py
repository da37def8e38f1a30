"""Pages and pictures as files. test_page.py opens them in a browser."""

import html
import json
import os
import re
import subprocess
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import polars as pl
import pytest

import regimes
from browser import find_chromium, near, pixels_of
from samples import COMMAND, ROOT, two_levels

NILE = ROOT / "examples/data/nile.csv"


def words(path):
    """The text that a page shows."""
    markup = re.sub(r"(?s)<(script|style|svg)\b.*?</\1>", "", path.read_text(encoding="utf-8"))
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def timeline(path):
    return json.loads(re.search(r'application/json">(.*?)</script>', path.read_text(encoding="utf-8"))[1])


def labels(path):
    return [each.text for each in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


@pytest.fixture
def page(tmp_path):
    return tmp_path / "page.html"


@pytest.fixture
def flow():
    return pd.read_csv(NILE, index_col="year")


def test_a_fit_a_model_and_change_points_write_each_format(flow, tmp_path):
    fit, found = regimes.fit(flow, regimes=2), regimes.changepoints(flow)
    writers = [lambda path: fit.report(flow, path), lambda path: fit.model.report(flow, path), found.report]
    for write, title in zip(writers, ["Regimes in flow"] * 2 + ["Changes in flow"], strict=True):
        for ending in ["html", "svg", "PNG"]:
            write(tmp_path / f"nile.{ending}")
        assert f"{title} 100 rows, 1871 to 1970" in words(tmp_path / "nile.html")
        assert {title, "1900", "year"} <= set(labels(tmp_path / "nile.svg"))
        assert pixels_of((tmp_path / "nile.PNG").read_bytes()).shape[1] == 2000


def test_change_points_show_their_noise_season_and_outliers(page, tmp_path):
    rows = np.arange(300)
    values = 5 * np.sin(2 * np.pi * rows / 12) + 8 * (rows >= 150) + np.random.default_rng(1).normal(size=300)
    values[[50, 99]] = [1e6, 15]
    found = regimes.changepoints(values, evidence=True)
    found.report(page)
    noise = found.noise[0].description
    for part in [
        f"Outliers {len(found.outliers)} Noise {noise}",
        "row 150 row 150 level",
        "row 50 value 1000000",
        "Bayes factor",
    ]:
        assert part in words(page)
    traces = {own["name"]: np.array(own["first"], float) for own in timeline(page)["panels"][0]["traces"]}
    assert np.allclose(traces["with the season"], (found.fitted + found.season)[:, 0], atol=1e-4)
    assert [np.nanargmax(traces[name]) for name in ["outlier", "outlier beyond"]] == [99, 50]
    assert np.nanmax(list(traces.values())) < 40
    found.report(tmp_path / "picture.svg")
    assert {f"Noise: {noise}", "outlier", "with the season"} <= set(labels(tmp_path / "picture.svg"))


def test_change_points_show_words_inputs_a_transform_and_warnings(page):
    rows = np.arange(300)
    x, noise = np.random.default_rng(1).normal(size=(2, 300))
    sky = np.where(rows < 150, np.where(x > 0, "calm", "sun"), np.where(x > 0, "<b>rain", "wind"))
    regimes.changepoints(sky).report(page)
    assert f"rows <b>rain calm sun wind row 0 row 149 150 0% {np.mean(x[:150] > 0):.1%}" in words(page)
    assert timeline(page)["panels"][0]["kind"] == "lanes"

    frame = pd.DataFrame({"x": x, "y": np.exp(np.where(rows < 150, 2, -3) * x + 0.1 * noise)})
    found = regimes.changepoints(frame, inputs="x", transform="log")
    found.report(page)
    assert "rows intercept per x spread" in words(page)
    panel = timeline(page)["panels"][0]
    assert panel["title"] == "log y"
    assert np.allclose(panel["traces"][1]["first"][:150], found.fitted[:150, 0], atol=1e-4)

    with pytest.warns(regimes.FitWarning):
        regimes.changepoints(x.cumsum()).report(page)
    assert re.search("Warning: .* wanders like a random walk.* fitted line", words(page))


def test_only_a_fit_knows_how_it_converged(flow, page):
    fit = regimes.fit(flow, regimes=2)
    fit.report(flow, page)
    assert f"EM converged after {fit.iterations} iteration" in words(page)
    assert f"BIC {fit.bic:.2f}" in words(page)
    assert "other data" not in words(page)
    fit.report(flow[:50], page)
    assert "Warning: the model was fitted to other data" in words(page)
    fit.model.report(flow, page)
    assert "does not record how its fit went" in words(page)


@pytest.mark.filterwarnings("ignore:.*highest that was tried")
def test_a_fit_shows_what_it_was_chosen_among(flow, page):
    regimes.fit(flow, regimes=range(1, 3)).report(flow, page)
    assert "2 models fitted to the same 100 rows, best first by BIC" in words(page)


def test_a_transform_is_shown_as_the_model_reads_it(page):
    prices = pd.Series([1.0, 2.0, 8.0, 4.0], name="price")
    regimes.fit(prices, regimes=1, transform="log-return").report(prices, page)
    (panel,) = timeline(page)["panels"]
    assert panel["title"] == "log return of price"
    assert panel["traces"][0]["first"][1:] == pytest.approx(np.log([2, 4, 0.5]))


def test_slow_standard_errors_are_left_out_and_the_page_says_so(model, page):
    values = model.simulate(1_000_000, seed=1).values
    for rows, expected in [(1000, "After ± is the standard error"), (None, "they would be slow")]:
        regimes.fit(values[:rows], init=model).report(values[:rows], page)
        assert expected in words(page)


def test_the_words_agree_with_the_data(page):
    values = np.concatenate([np.tile([-1.0, 1.0], 30), np.tile([16.0, 24.0], 20)])
    model = regimes.Model.from_arrays(
        [0.5, 0.5], [[0.98, 0.02], [0.05, 0.95]], mean=[0, 20], covariance=[1, 16]
    )
    model.report(pd.Series(values, range(1900, 2000), name="load"), page)
    for part in [
        "regime 0 Low, steady load",
        "regime 1 High, volatile load The mean of load is 20.00, against 8.000 overall.",
        "The standard deviation of load is 4.000",
        "It holds 40.0% of the rows, in one segment from 1960 to 1999.",
        "expects it to last 20.0 rows, and regime 0 to follow.",
    ]:
        assert part in words(page)


def test_regimes_that_differ_only_in_their_dynamics_are_told_apart(page):
    parameters = {"intercept": [0, 0], "coefficients": [[0.8], [-0.8]], "noise": {"covariance": [1, 1]}}
    model = regimes.Model.from_arrays(
        [0.5, 0.5], [[0.99, 0.01], [0.01, 0.99]], family="autoregressive", **parameters
    )
    model.report(model.simulate(2000, seed=1).values, page)
    assert "regime 0 More persistent, smooth value" in words(page)
    assert "regime 1 Less persistent, jumpy value" in words(page)


def test_columns_are_shown_under_their_own_names_in_any_order(page):
    model = regimes.Model.from_arrays([1], [[1]], mean=[[0, 9]], covariance=[np.eye(2)], columns=["a", "b"])
    model.report(pd.DataFrame({"b": [9.0, 8.0], "a": [0.0, 1.0]}), page)
    shown = {panel["title"]: panel["traces"][0]["first"] for panel in timeline(page)["panels"]}
    assert shown == {"a": [0, 1], "b": [9, 8]}


def test_times_come_from_the_index_or_are_given(model, page):
    values, days = np.zeros(3), pd.date_range("2020-01-30", periods=3)
    dates = ["2020-01-30", "2020-01-31", "2020-02-01"]
    for data, options, kind, first in [
        (pd.Series(values, days), {}, "dates", dates[0]),
        (pd.Series(values, days.tz_localize("Asia/Tokyo")), {}, "dates", "2020-01-30 00:00:00+09:00"),
        (pd.Series(values, pd.period_range("1951Q2", periods=3, freq="Q")), {}, "dates", "1951Q2"),
        (pl.Series(values), {"time": pl.Series(dates).str.to_date()}, "dates", dates[0]),
        (values, {"time": [0.5, 1.0, 2.5]}, "numbers", "0.5"),
        ([pd.Series(values, days)] * 2, {}, "dates", dates[0]),
        (values, {"time": ["spring", "summer", "autumn"]}, "counts", "spring"),
    ]:
        model.report(data, page, **options)
        assert (timeline(page)["scale"]["kind"], timeline(page)["labels"][0]) == (kind, first)
    model.report(pd.Series(values), page)
    assert timeline(page)["labels"] is None


def test_values_keep_the_digits_that_tell_them_apart(page):
    values = 1e9 + np.arange(8) / 8
    regimes.Model.from_arrays([1], [[1]], mean=[1e9], covariance=[1]).report(values, page)
    assert timeline(page)["panels"][0]["traces"][0]["first"] == values.tolist()


@pytest.mark.parametrize(
    "values", [[1.0], [np.nan] * 3, [2.0] * 9, [0.0, 1e-310, 0.0], [0.0, 1e100, np.nan, -3.0]]
)
def test_odd_series_give_sound_files(model, values, tmp_path):
    for ending in ["html", "svg", "png"]:
        model.report(values, tmp_path / f"odd.{ending}")
    assert not re.search(
        r"\b(NaN|inf)\b", (tmp_path / "odd.svg").read_text(encoding="utf-8") + words(tmp_path / "odd.html")
    )
    assert "Probability of each regime" in labels(tmp_path / "odd.svg")


def test_a_million_rows_stay_small_in_many_columns_and_sequences(page):
    random = np.random.default_rng(1)
    shape = {"mean": random.normal(size=(6, 11)), "covariance": [np.eye(11)] * 6}
    model = regimes.Model.from_arrays(np.full(6, 1 / 6), np.full((6, 6), 1 / 6), **shape)
    model.report(model.simulate(1_000_000, seed=1).values, page, lengths=[10] * 100_000)
    assert page.stat().st_size < 5_000_000
    assert "Only the first 10 of 11 columns are drawn" in words(page)


def test_a_likelihood_of_your_own_has_a_page(page):
    regimes.CustomModel([0.5, 0.5], [[0.9, 0.1], [0.1, 0.9]]).report([[-1, -9], [-2, -9], [-9, -1]], page)
    assert "most likely history has 2 segments" in words(page)


def test_hostile_names_stay_text_in_a_picture(values, tmp_path):
    names = ["</text><script>alert(1)</script>", "a & b\x01￿"]
    two_levels(names=names).report(values, tmp_path / "names.svg")
    assert {f"regime 0 ({names[0]})", "regime 1 (a & b  )"} <= set(labels(tmp_path / "names.svg"))


def test_a_picture_has_text_where_no_font_can_be_found(tmp_path):
    picture = tmp_path / "nile.png"
    nowhere = dict.fromkeys(["HOME", "XDG_DATA_DIRS", "FONTCONFIG_PATH", "FONTCONFIG_FILE"], str(tmp_path))
    subprocess.run([COMMAND, "changepoints", NILE, "--report", picture], env=os.environ | nowhere, check=True)
    title = near(pixels_of(picture.read_bytes())[30:80], (28, 36, 48)).any(axis=0)
    assert np.count_nonzero(np.diff(title.astype(int)) == 1) == pytest.approx(len("Changesinflow"), abs=2)


def test_a_refusal_leaves_an_earlier_file_alone(model, values, page):
    page.write_text("earlier")
    with pytest.raises(regimes.OptionsError, match=r"end it in \.html"):
        model.report(values, page.with_suffix(".pdf"))
    with pytest.raises(regimes.DataError, match="give one for each"):
        model.report(values, page, time=[1, 2])
    with pytest.raises(regimes.DataError, match="no rows"):
        model.report(np.zeros(0), page)
    assert [each.read_text() for each in page.parent.iterdir()] == ["earlier"]


def test_a_missing_browser_is_a_skip_but_in_ci_a_failure(monkeypatch, tmp_path):
    monkeypatch.setenv("REGIMES_CHROMIUM", str(tmp_path / "none"))
    for setting, outcome in [("", pytest.skip.Exception), ("true", pytest.fail.Exception)]:
        monkeypatch.setenv("CI", setting)
        with pytest.raises((pytest.skip.Exception, pytest.fail.Exception), match="need Chromium") as raised:
            find_chromium()
        assert raised.type is outcome
