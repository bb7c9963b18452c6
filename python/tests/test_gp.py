import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.model_selection import GridSearchCV
from sklearn.utils.estimator_checks import parametrize_with_checks

import mosaic


@pytest.fixture
def data(rng):
    X = rng.random((400, 2))
    return X, 5 + np.sin(6 * X[:, 0]) * np.cos(9 * X[:, 1]) + 0.1 * rng.normal(size=400), rng.random((30, 2))


@pytest.mark.filterwarnings("ignore::mosaic.MosaicWarning")
@parametrize_with_checks([mosaic.GaussianProcess()])
def test_estimator_checks(estimator, check):
    check(estimator)


def test_agrees_with_scikit_learn(data):
    X, y, new = data
    ours = mosaic.GaussianProcess("matern52").fit(X, y)
    kernel = ours.report_["variance"] * kernels.Matern(ours.report_["length_scale"], nu=2.5)
    theirs = GaussianProcessRegressor(kernel, alpha=ours.noise_, normalize_y=True, optimizer=None).fit(X, y)
    assert np.allclose(ours.predict(new, return_std=True), theirs.predict(new, return_std=True), atol=1e-8)
    assert ours.log_likelihood_ == pytest.approx(theirs.log_marginal_likelihood_value_)
    best = GaussianProcessRegressor(kernel + kernels.WhiteKernel(ours.noise_), normalize_y=True).fit(X, y)
    assert ours.log_likelihood_ > best.log_marginal_likelihood_value_ - 1e-2
    mean, std = ours.predict(new, return_std=True)
    draws = ours.sample_y(new, 2000)
    assert np.allclose(draws.mean(axis=1), mean, atol=0.01) and np.allclose(draws.std(axis=1), std, rtol=0.1)


def test_agrees_with_the_command(command, data):
    X, y, new = data
    frame, new = pd.DataFrame(X, columns=["east, m", "north"]), pd.DataFrame(new, columns=["east, m", "north"])
    frame.assign(y=y, sigma=0.1).to_csv("a.csv", index=False)
    new.to_csv("new.csv", index=False)
    model = mosaic.GaussianProcess(trend="linear").fit(frame, y, errors=0.1)
    fitted = command("gp fit a.csv --x 1,2 --y y --errors sigma --trend linear --kernel matern32 --out theirs.json")
    assert model.kernel_ == fitted["covariance"]
    model.save("ours.json")
    command("gp predict ours.json new.csv --out p.csv")
    assert np.allclose(pd.read_csv("p.csv")[["mean", "std"]].T, model.predict(new, return_std=True), atol=1e-9)
    for path in ["theirs.json", "ours.json"]:
        loaded = mosaic.GaussianProcess.load(path)
        assert np.allclose(loaded.predict(new), model.predict(new), atol=1e-9)
        with pytest.raises(ValueError, match="same order"):
            loaded.predict(new[["north", "east, m"]])


def test_parameters(data):
    X, y, new = data
    given = {"length_scale": [0.3, 0.2], "variance": 2.0, "noise": 0.05}
    fixed = mosaic.GaussianProcess(fixed=True, cross_validate=True, **given).fit(X, y)
    assert {name: fixed.report_[name] for name in given} == given and 0.1 < fixed.report_["loo"]["rmse"] < 0.13
    held = mosaic.GaussianProcess(hold=["length_scale"], **given).fit(X, y).report_
    assert held["length_scale"] == given["length_scale"] and held["variance"] != 2
    again = mosaic.GaussianProcess(fixed.kernel_, noise=fixed.noise_, fixed=True).fit(X, y)
    assert np.array_equal(again.predict(new), fixed.predict(new))
    extra = np.random.default_rng(2).normal(size=400)
    report = mosaic.GaussianProcess(covariates=1).fit(np.column_stack([X, extra]), y + 3 * extra).report_
    assert report["coefficients"][1]["value"] == pytest.approx(3, abs=0.02)
    with pytest.raises(ValueError, match="kernel"):
        mosaic.GaussianProcess("nonsense").fit(X, y)


def test_clones_pickles_and_runs_in_joblib(data):
    X, y, new = data
    search = GridSearchCV(mosaic.GaussianProcess(), {"kernel": ["matern12", "rbf"]}, cv=2, n_jobs=2).fit(X, y)
    best = search.best_estimator_
    assert best.kernel == clone(best).kernel == "rbf"
    assert np.allclose(pickle.loads(pickle.dumps(best)).predict(new), best.predict(new), atol=1e-9)


def test_masked_values_are_refused(data):
    X, y, new = data
    model = mosaic.GaussianProcess().fit(X, y)
    for use in [
        lambda: model.predict(np.ma.masked_greater(new, 0.9)),
        lambda: clone(model).fit(X, np.ma.masked_greater(y, 5.5)),
        lambda: clone(model).fit(np.ma.masked_greater(X, 0.9), y),
    ]:
        with pytest.raises(mosaic.InputError, match="masked"):
            use()


def test_a_subclass_and_numpys_values(data):
    class Labelled(mosaic.GaussianProcess):
        def __init__(self, label=""):
            super().__init__(cross_validate=np.True_, geographic=np.False_, workers=-1, memory=10**9)
            self.label = label

    X, y, _ = data
    assert Labelled("a").fit(X, y).report_["loo"]["rmse"] < 0.13
    assert "restricted_log_likelihood" not in mosaic.GaussianProcess(trend="linear", likelihood="ml").fit(X, y).report_
