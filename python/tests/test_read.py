"""Files as people save them, through the command line's reader."""

import gzip
import io
import json
import pickle
import subprocess

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_array_equal

import regimes
from samples import COMMAND, ROOT, driven

pytestmark = pytest.mark.filterwarnings("error::regimes.ReadWarning", "ignore:.*are interleaved")
NILE, GNP = ROOT / "examples/data/nile.csv", ROOT / "examples/data/us-gnp.csv"
PANEL = "site,day,y,x,z,w,phase\n" + "".join(
    f"{site},2024-01-{day:02},{-999 if day == 5 else day % 4 + day / 7},{day % 3},{day % 5},{day % 2},"
    f"{'ab'[day > 9]}\n"
    for day in range(1, 21)
    for site in "QP"
)


def test_an_export_reads_as_its_numbers(tmp_path):
    path = tmp_path / "export.csv.gz"
    path.write_bytes(
        gzip.compress(
            "Pegel\nDatum;Höhe\n15.01.2024;1.234,5\n14.01.2024;-\n13.01.2024;2,5\n".encode("utf-16")
        )
    )
    with pytest.warns(regimes.ReadWarning) as caught:
        data = regimes.read(path, "höhe")
    assert [(str(each.message), each.filename) for each in caught] == [
        (f"{path}: {text}", __file__) for text in data.notices
    ]
    assert any("`row_order` says otherwise" in text for text in data.notices)
    expected = pd.DataFrame(
        {"Höhe": [2.5, np.nan, 1234.5]}, pd.date_range("2024-01-13", periods=3, name="Datum", unit="us")
    )
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(data)).to_frame(), expected, check_freq=False)
    assert "15.01.2024" in repr(data)


def test_a_fit_is_that_of_the_command_line(tmp_path):
    (tmp_path / "panel.csv").write_text(PANEL)
    options = {"sequence": "site", "missing": "-999", "columns": "y", "inputs": "x", "labels": "phase"}
    flags = [f"--{name}={value}" for name, value in options.items()]
    command = [COMMAND, "fit", "panel.csv", *flags, "--transform=diff", "-o", "model.json"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    fit = regimes.fit(regimes.read(tmp_path / "panel.csv", **options), transform="diff")
    assert json.loads(fit.model.to_json()) == json.loads((tmp_path / "model.json").read_text())
    assert fit.model.score(regimes.read(tmp_path / "panel.csv", model=fit.model)) == fit.log_likelihood


def test_every_function_takes_it(tmp_path):
    data, frame = regimes.read(NILE), pd.read_csv(NILE, index_col="year")
    fit = regimes.fit(data, regimes=2, restarts=4)
    model = fit.model
    assert fit.log_likelihood == regimes.Estimator(regimes=2, restarts=4).fit(data).score(frame)
    calls = [
        model.smooth,
        model.segment,
        model.one_step,
        model.check,
        model.uncertainty,
        regimes.changepoints,
    ]
    for call in [*calls, lambda own: model.forecast(own, 2), lambda own: model.simulate(like=own)]:
        pd.testing.assert_frame_equal(call(data).to_frame(), call(frame).to_frame())
    assert model.score([data, data]) == model.score([frame, frame])
    assert model.smooth(data).plot().axes[0].get_xlim() == (1871, 1970)
    pyplot.close("all")
    fit.report(data, tmp_path / "nile.html")
    assert "1871 to 1970" in (tmp_path / "nile.html").read_text(encoding="utf-8")
    assert_array_equal(data, frame)


def test_sequences_keep_their_labels_and_inputs_are_found_by_name():
    data = regimes.read(io.StringIO(PANEL), ["W", "y", 3, "z"], sequence="site", missing=[-999])
    # Python's `float` rounds all 17 digits correctly, which pandas' own parser does not in every version.
    frame = pd.read_csv(io.StringIO(PANEL), converters={"y": float}).replace(-999, float("nan"))
    assert (frame["y"].round(14) != frame["y"])[frame["y"].notna()].sum() > 20
    assert_array_equal(data.values, pd.concat([frame[::2], frame[1::2]])[data.columns])
    assert (data.sequences, data.lengths.tolist(), data.columns) == (
        ["Q", "P"],
        [20, 20],
        ["w", "y", "x", "z"],
    )
    assert driven().score(data) == driven().score([frame[::2], frame[1::2]])
    index = driven().forecast(data, 1, future=[0, 0, 0]).to_frame().index
    assert (index.names, index[1]) == (["site", "day"], ("P", pd.Timestamp("2024-01-21")))
    assert regimes.fit(data, regimes=1, inputs=["x", "z", "w"]).model.columns == ["y"]


def test_labels_teach_a_fit_and_do_not_leak_into_its_answers():
    data, frame = regimes.read(GNP, labels="label"), pd.read_csv(GNP)
    model = regimes.fit(data).model
    assert model.names == ["0", "1"]
    assert_array_equal(model.smooth(data).probabilities, model.smooth(frame).probabilities)
    assert model.score(data, labels="label") == model.score(frame, labels="label")
    assert model.uncertainty(data).estimates == model.uncertainty(frame, labels="label").estimates


def test_labels_that_are_numbers_are_in_their_order():
    text = "y,label\n" + "".join(f"{row % 3 + row // 6},{(10.5, 2.5)[row // 6]}\n" for row in range(12))
    assert regimes.fit(regimes.read(io.StringIO(text), "y", labels="label")).model.names == ["2.5", "10.5"]


def test_words_are_read_as_symbols():
    with pytest.warns(regimes.ReadWarning, match="read as symbols"):
        data = regimes.read(io.BytesIO(b"t,move\n1,run\n2,turn\n3,\n4,run\n"))
    assert data.values[:, 0].tolist() == ["run", "turn", None, "run"]
    assert regimes.fit(data, regimes=1).model.observations["probabilities"].tolist() == [[2 / 3, 1 / 3]]


def test_what_the_model_records_is_not_overlooked():
    data = regimes.read(io.StringIO(PANEL), "y", sequence="site", missing=-999)
    model = regimes.fit(data, regimes=1).model
    with pytest.warns(regimes.ReadWarning):
        plain = regimes.read(io.StringIO(PANEL), "y")
    with (
        pytest.raises(regimes.DataError, match="column 'site'; give `read` the `model`"),
        pytest.warns(regimes.ReadWarning, match="-999"),
    ):
        model.score(plain)


def test_a_fault_of_the_fit_names_its_line():
    data = regimes.read(io.StringIO("year,price\n1990,3\n1991,-1\n1992,4\n"))
    with pytest.raises(regimes.DataError, match=r"line 3: row 1, .* has no logarithm"):
        regimes.fit(data, transform="log")
    with pytest.raises(regimes.DataError, match="give `read` that column"):
        regimes.fit(data, labels="phase")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, r"line 4, column `b`: `--time` is not a number; .* with `missing`"),
        ({"columns": "c"}, "`c`"),
        ({"columns": [1.5]}, "`columns` has 1.5"),
        ({"header": 0}, 'counted from 1, or "none"'),
        ({"decimal": ","}, "`decimal`: .* point, comma"),
        ({"encoding": 8}, "`encoding` is 8"),
        ({"missing": {"b": 1}}, "`missing` is a dict"),
        ({"time": "a", "no_time": True}, "leave one out"),
        ({"model": "model.json"}, "give a Model"),
    ],
)
def test_a_bad_file_or_option_is_named(options, message):
    with pytest.raises(regimes.RegimesError, match=message):
        regimes.read(io.StringIO("a,b\n1.5,2\n7.5,3\n2.5,--time\n0.5,9\n"), **options)


def test_an_absent_file_raises_the_usual_error(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        regimes.read(tmp_path / "absent.csv")
