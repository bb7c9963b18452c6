"""The package as a guest in Python's process."""

import gc
import multiprocessing
import os
import re
import signal
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pytest
from scipy.spatial.distance import cdist

import mosaic


class Stop(BaseException):
    pass


@pytest.mark.parametrize("workers", [1, 3])
def test_a_kernels_exception_comes_through(rng, workers):
    calls, limit = [], [40]

    def kernel(x, y):
        calls.append(0)
        if len(calls) > limit[0]:
            raise Stop
        return np.exp(-cdist(x, y))

    points = rng.random((1500, 2))
    with pytest.raises(Stop):
        mosaic.build(points, kernel, workers=workers)
    limit[0] = np.inf
    a = mosaic.build(points, kernel, format="h2", diagonal=1, memory="3MB", workers=workers)  # too little to store all
    want, limit[0] = a @ np.ones(1500), 0
    for use in [lambda: a @ np.ones(1500), lambda: a.solve(want), a.factor]:
        with pytest.raises(Stop):
            use()
    limit[0] = np.inf
    assert np.array_equal(a @ np.ones(1500), want)


def test_an_interrupt_stops_the_work(rng):
    seen = []

    def progress(stage, done):
        seen.append((stage, done))
        if done > 0:
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        mosaic.build(rng.random((200_000, 3)), "laplace", tol=1e-10, format="h2", progress=progress)  # minutes of work
    assert seen[-1][0] == "compressing" and 0 < seen[-1][1] < 0.5
    for thread in threading.enumerate():
        if thread.name == "mosaic":
            thread.join(5)
            assert not thread.is_alive()


def test_threads_share_a_matrix(rng):
    a, vectors = mosaic.build(rng.random((3000, 2)), "matern12", diagonal=5, tol=1e-8), rng.normal(size=(8, 3000))
    with ThreadPoolExecutor(4) as pool:
        assert np.allclose(list(pool.map(lambda x: a.solve(a @ x), vectors)), vectors, atol=1e-4)


def test_a_product_copies_nothing(rng):
    a, x = mosaic.build(rng.random(200_000), "matern12", format="h2"), rng.normal(size=200_000)
    tracemalloc.start()
    a @ x
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1.2 * x.nbytes


def resident():
    with open("/proc/self/statm") as file:
        return int(file.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("count, n", [(1, 30_000), (40, 2000)])
def test_memory_is_freed_with_the_object(rng, count, n):
    gc.disable()
    try:
        matrices = [mosaic.build(rng.random((n, 3)), "laplace") for _ in range(count)]
        size, before = sum(a.report["bytes"] for a in matrices), resident()
        del matrices
        assert before - resident() > 0.8 * size > 1e8
    finally:
        gc.enable()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_calls_leave_nothing_behind(rng):
    factor, b, sizes = mosaic.build(rng.random((50, 3)), "laplace", diagonal=99).factor(), np.ones(50), []
    for _ in range(2):
        for _ in range(400):
            factor.solve(b)
        mosaic.build(rng.random((8000, 3)), "laplace")  # whose end returns what is free
        sizes.append(resident())
    assert sizes[1] - sizes[0] < 20e6


def product(a, x):
    return a @ x


def in_child(a, pipe):
    try:
        a @ np.ones(a.shape[1])
    except mosaic.Error as error:
        pipe.send(str(error))


@pytest.mark.skipif(sys.platform == "win32", reason="has no fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_other_processes(rng):
    a, x = mosaic.build(rng.random((500, 2)), "log"), rng.normal(size=500)
    assert np.allclose(joblib.Parallel(2)(joblib.delayed(product)(a, x) for _ in range(2)), a @ x)
    ours, theirs = multiprocessing.Pipe()
    child = multiprocessing.get_context("fork").Process(target=in_child, args=(a, theirs))
    child.start()
    assert ours.poll(30) and "forked" in ours.recv()
    child.join()
    with multiprocessing.get_context("fork").Pool(1) as pool, pytest.raises(mosaic.Error, match="forked"):
        pool.apply_async(product, (a, x)).get(30)


def test_the_manual_runs(samples, monkeypatch, capsys):
    monkeypatch.chdir(samples.parent)
    blocks = re.findall(r"```python\n(.*?)```", (samples.parent / "docs" / "python.md").read_text(), re.DOTALL)
    exec("\n".join(blocks), {})
    assert "# " + capsys.readouterr().out in blocks[0]
