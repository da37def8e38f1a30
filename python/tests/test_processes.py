"""Threads, forks, workers and signals."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time

import joblib
import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV

import regimes

ENDLESS = {"regimes": 2, "tolerance": 0, "max_iterations": 10**12, "restarts": 2}


def fitted(values):
    return regimes.fit(values, regimes=2, threads=2, restarts=8).model


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_fits_after_its_parent_has_used_threads(values):
    expected = fitted(values)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(fitted, [values]).get(timeout=120) == expected


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_joblib_workers_give_the_same_bits(model, values, backend):
    # With no least size, workers get the data as a read-only memory map.
    parallel = joblib.Parallel(2, backend=backend, max_nbytes=0)
    fit, score = parallel(
        [joblib.delayed(regimes.fit)(values, regimes=2, restarts=8), joblib.delayed(model.score)(values)]
    )
    assert (fit.model, score) == (fitted(values), model.score(values))


def test_other_threads_run_while_a_model_answers(model):
    values, ticks, done = np.zeros(200_000), [], threading.Event()

    def tick():
        while not done.wait(0.0001):
            ticks.append(None)

    # With so long an interval, the ticker runs only when this thread lets go of its own accord.
    interval, ticker = sys.getswitchinterval(), threading.Thread(target=tick)
    sys.setswitchinterval(1000)
    try:
        ticker.start()
        before = len(ticks)
        ran = any(model.smooth(values, threads=1) and len(ticks) > before + 2 for _ in range(200))
    finally:
        done.set()
        ticker.join()
        sys.setswitchinterval(interval)
    assert ran


@pytest.fixture
def ctrl_c():
    """Sends this process SIGINT once its main thread is inside the library's fit."""
    entered, earlier = threading.Event(), signal.signal(signal.SIGINT, signal.default_int_handler)

    def press():
        entered.wait(120)
        time.sleep(0.3)
        if not ended.is_set():
            os.kill(os.getpid(), signal.SIGINT)

    ended = threading.Event()
    sys.setprofile(
        lambda frame, *_: frame.f_code is regimes._fitting.fit._run_native_fit.__code__ and entered.set()
    )
    threading.Thread(target=press, daemon=True).start()
    yield
    ended.set()
    sys.setprofile(None)
    signal.signal(signal.SIGINT, earlier)


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_carries_the_best_fit_so_far(values):
    with pytest.raises(regimes.FitInterrupted) as caught:
        regimes.fit(values, **ENDLESS)
    fit = caught.value.fit
    assert fit.stopped == "interrupted"
    assert fit.log_likelihood == pytest.approx(fit.model.score(values), rel=1e-12)


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_ends_a_grid_search(values):
    with pytest.raises(KeyboardInterrupt):
        GridSearchCV(regimes.Estimator(**ENDLESS), {"regimes": [2, 3]}).fit(values)


@pytest.mark.usefixtures("ctrl_c")
def test_a_handler_of_the_callers_own_keeps_its_exception(values):
    signal.signal(signal.SIGINT, lambda *_: sys.exit(7))
    with pytest.raises(SystemExit, match="7"):
        regimes.fit(values, **ENDLESS)


def test_numpy_is_the_only_package_needed():
    script = """
import sys
sys.modules.update(dict.fromkeys(["pandas", "polars", "sklearn", "matplotlib", "scipy", "typing_extensions"]))
import regimes
data = [0.1, 0.3, None, 0.2, 0.0, 9.1, 9.3, 9.0, 9.4]
estimator = regimes.Estimator(regimes=2).fit(data)
print(estimator.predict(data))
estimator.model_.smooth(data).plot()
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout == "[0 0 0 0 0 1 1 1 1]\n"
    assert "plot needs matplotlib; run: pip install matplotlib" in run.stderr
