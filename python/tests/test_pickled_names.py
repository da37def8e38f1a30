"""Pickles name no module that may move, and the first release's names are still found."""

import io
import pickle
import subprocess
import sys

import pytest

import regimes


class NameRecorder(pickle.Unpickler):
    def __init__(self, content):
        super().__init__(io.BytesIO(content))
        self.names = set()

    def find_class(self, module, name):
        self.names.add(f"{module}.{name}")
        return super().find_class(module, name)


def test_a_pickle_names_public_classes_and_three_fixed_private_ones(model, values, tmp_path):
    path = tmp_path / "flow.csv"
    path.write_text("year,flow\n" + "".join(f"{1500 + row},{x}\n" for row, x in enumerate(values[:, 0])))
    data = regimes.read(path, time="year")
    fit = regimes.fit(data, regimes=[1, 2, 3], restarts=2)
    questions = ["smooth", "segment", "boundaries", "sample", "one_step", "check", "uncertainty"]
    objects = [
        *(getattr(fit.model, question)(data) for question in questions),
        data,
        fit,
        model.age(data, longest=3),
        model.forecast(data, 2),
        model.simulate(5),
        model.stream(),
        model.network(2),
        regimes.changepoints(data, evidence=True),
        regimes.ChangeStream(),
        regimes.ChangeStream().push(1),
        regimes.CustomModel([1], [[1]]),
        regimes.Estimator(regimes=2, restarts=2).fit(data),
        regimes.DataError("a fault", 3),
    ]
    recorder = NameRecorder(pickle.dumps(objects))
    recorder.load()
    own = {name for name in recorder.names if name.startswith("regimes")}
    private = own - {f"regimes.{name}" for name in regimes.__all__}
    assert private == {"regimes._table.Table", "regimes._source.Source", "regimes._source.Texts"}


@pytest.mark.parametrize(
    ("module", "name", "check"),
    [
        ("regimes._table", "Table", "isinstance(regimes.changepoints([1, 2, 4])._table, found)"),
        ("regimes._model", "Model", "found is regimes.Model"),
        ("regimes._inference", "Inference.score", "found is regimes.Model.score"),
    ],
)
def test_a_process_that_has_not_imported_the_package_finds_a_former_name(module, name, check):
    content = b"\x80\x04" + pickle.GLOBAL + f"{module}\n{name}\n".encode() + pickle.STOP
    script = f"import pickle; found = pickle.loads({content!r}); import regimes; print({check})"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout == "True\n", run.stderr
