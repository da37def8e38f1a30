"""The package's keywords are the library's options, with the library's documentation."""

import inspect

import pytest

import keywords
import regimes
from regimes._core.declarations import DECLARATIONS
from regimes._core.options import AUXILIARY_ROLES

# Each function, the structs of options that it takes, and its keywords that are none of them.
TAKERS = [
    (regimes.fit, ["FitOptions"], AUXILIARY_ROLES),
    (regimes.changepoints, ["ChangepointOptions"], ["inputs"]),
    (regimes.Model.score, ["Options"], AUXILIARY_ROLES),
    (regimes.Model.forecast, ["Options", "ForecastOptions"], ["future", "inputs", "transition_inputs"]),
    (regimes.Stream.forecast, ["ForecastOptions"], ["future"]),
    (regimes.Model.uncertainty, ["Options", "UncertaintyOptions"], AUXILIARY_ROLES),
]


def test_the_typed_keywords_are_up_to_date():
    written = keywords.TARGET.read_text(encoding="utf-8")
    assert written == keywords.source(), "run `python python/tests/keywords.py`"


@pytest.mark.parametrize(("function", "structs", "others"), TAKERS)
def test_a_signature_has_the_declared_options_and_their_defaults(function, structs, others):
    parameters = inspect.signature(function).parameters.values()
    defaults = {each.name: each.default for each in parameters if each.kind == each.KEYWORD_ONLY}
    declared = {name: option for struct in structs for name, option in DECLARATIONS[struct].items()}
    assert set(defaults) == {*declared, *others}
    for name, option in declared.items():
        stated = {"switch": "False", "seed": "0"}.get(option["kind"], option["default"])
        assert defaults[name] is None or str(defaults[name]) == stated


@pytest.mark.parametrize(
    ("documented", "struct"),
    [
        (regimes.fit, "FitOptions"),
        (regimes.changepoints, "ChangepointOptions"),
        (regimes.Model, "Options"),
        (regimes.Model.forecast, "ForecastOptions"),
        (regimes.Model.uncertainty, "UncertaintyOptions"),
    ],
)
def test_a_docstring_has_the_librarys_words(documented, struct):
    words = " ".join(documented.__doc__.split())
    for name, option in DECLARATIONS[struct].items():
        assert f" {name}: {option['summary']}" in words
