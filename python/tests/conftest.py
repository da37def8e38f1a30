import os

import pytest

from samples import FAMILIES, two_levels

os.environ["MPLBACKEND"] = "agg"


@pytest.fixture
def model():
    return two_levels()


@pytest.fixture
def drawn(model):
    return model.simulate(500, seed=1)


@pytest.fixture
def values(drawn):
    return drawn.values


@pytest.fixture(params=FAMILIES)
def any_model(request):
    return FAMILIES[request.param]()
