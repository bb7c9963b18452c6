"""Gaussian-process regression, as an estimator of scikit-learn."""

import inspect
import os
import re
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from ._errors import InputError
from ._library import Array, Object, Reals, as_numbers, as_points, check_unmasked
from ._stored import Stored
from ._task import Option, Path, Progress, Report, Task, warn


class GaussianProcess(RegressorMixin, BaseEstimator):
    """Gaussian-process regression, or kriging, on many observations with few features.

    It factors the full covariance matrix to a tolerance, with no inducing points, and fits the hyperparameters by
    maximum likelihood. y is standardised, so `variance` and `noise` are in units of its variance.

    Parameters
    ----------
    kernel : "gaussian" or "rbf", "matern12", "matern32", "matern52", "matern" or "rational_quadratic"; or sums and
        products, such as "matern32 + periodic(1)*gaussian".
    length_scale, variance, noise : where the fit starts, by default from the data. One length scale is shared by all
        features; by default each has its own. A noise of 0 interpolates.
    nu : the smoothness of "matern", which is otherwise fitted.
    hold : those of "length_scale", "variance", "noise", "period", "nu" and "alpha" to keep as given.
    fixed : whether to keep all as given.
    trend : a polynomial mean that is estimated with the covariance. Without one, the mean is the average of y.
    covariates : how many of the last columns of X enter the mean linearly, and not the covariance.
    likelihood : which one is maximised where there is a trend; by default the restricted one.
    geographic : whether the first two features are longitude and latitude, in degrees. Lengths are then in km.
    cross_validate : whether to put leave-one-out scores in `report_["loo"]`.
    tol : of the factorisation. By default it follows the conditioning.
    workers, memory : the most threads, and a budget for one matrix such as "8GB".
    progress : a function of a stage's name and the fraction of it that is done.

    Attributes
    ----------
    kernel_ : the fitted covariance, as text that `kernel` takes.
    noise_, log_likelihood_ : of the standardised y.
    report_ : the JSON of `mosaic gp fit`, with each hyperparameter's standard error and the trend's coefficients.
    """

    n_features_in_: int
    feature_names_in_: NDArray[np.object_]

    def __init__(
        self,
        kernel: str = "matern32",
        *,
        length_scale: ArrayLike | None = None,
        variance: float | None = None,
        noise: float | None = None,
        nu: float | None = None,
        hold: Sequence[str] | None = None,
        fixed: bool = False,
        trend: Literal["constant", "linear", "quadratic"] | None = None,
        covariates: int = 0,
        likelihood: Literal["reml", "ml"] | None = None,
        geographic: bool = False,
        cross_validate: bool = False,
        tol: float | None = None,
        workers: int | None = None,
        memory: str | int | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.kernel = kernel
        self.length_scale = length_scale
        self.variance = variance
        self.noise = noise
        self.nu = nu
        self.hold = hold
        self.fixed = fixed
        self.trend = trend
        self.covariates = covariates
        self.likelihood = likelihood
        self.geographic = geographic
        self.cross_validate = cross_validate
        self.tol = tol
        self.workers = workers
        self.memory = memory
        self.progress = progress

    def fit(self, X: ArrayLike, y: ArrayLike, errors: ArrayLike | None = None) -> "GaussianProcess":
        """Fit the model. `errors` are known standard deviations of y; there is then no other noise unless it is set."""
        vars(self).pop("_model", None)
        check_unmasked(X, "X")
        check_unmasked(y, "y")
        X, y = validate_data(self, X, y, dtype=np.float64, y_numeric=True, ensure_min_samples=1 if self.fixed else 2)
        columns, names = [X, y], self._names()
        if not 0 <= self.covariates < len(names):
            raise InputError(f"covariates must be from 0 to {len(names) - 1}, since X has {len(names)} columns")
        split = len(names) - self.covariates
        options: dict[str, Option] = {
            name: getattr(self, name) for name in inspect.signature(GaussianProcess).parameters
        }
        options |= {"x": names[:split], "covariates": names[split:] or None, "y": "y", "progress": None}
        held = [self.hold] if isinstance(self.hold, str) else () if self.hold is None else self.hold
        options["hold"] = [name.replace("_", "-") for name in held] or None
        if errors is not None:
            options["errors"], errors = "errors", as_numbers(np.atleast_1d(errors), "errors", np.float64)
            if errors.shape not in [(1,), np.shape(y)]:
                raise InputError(f"errors has shape {errors.shape}, and y {np.shape(y)}")
            columns.append(np.broadcast_to(errors, np.shape(y)))
        with Task(self.progress) as task:
            data = task.put("data", as_numbers(np.column_stack(columns), "y", np.float64))
            self._adopt(task.run("gp", "fit", data, "--out=@model", options=options), task.take("model"))
            if task.failure is not None:
                warn(str(task.failure), ConvergenceWarning)
        return self

    def _names(self) -> list[str]:
        """Return those of the features, for messages and for the saved model."""
        given = [str(name) for name in getattr(self, "feature_names_in_", [])]
        if given and len(set(given)) == len(given) and not any(re.search(r'^$|["\r\n\0]', name) for name in given):
            return given
        return _unnamed(self.n_features_in_)

    def _adopt(self, report: Report, held: Object) -> None:
        self.report_, self._model = report, Stored(held, self.workers)
        self.kernel_: str = report["covariance"]
        self.noise_: float = report["noise"]
        self.log_likelihood_: float = report["log_likelihood"]

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_model")

    def _points(self, X: ArrayLike) -> Reals:
        check_is_fitted(self)
        check_unmasked(X, "X")
        return as_points(validate_data(self, X, dtype=np.float64, reset=False), "X")

    def predict(self, X: ArrayLike, return_std: bool = False) -> Reals | tuple[Reals, Reals]:
        """Return the predictive mean, and if asked the standard deviation of the latent function, without noise."""
        X = self._points(X)
        held, mean, std = self._model.held(), np.empty(len(X)), np.empty(len(X))
        with Task(self.progress) as task:
            task.wait("predict", held.handle, Array.of(X), Array.of(mean), Array.of(std) if return_std else None)
        return (mean, std) if return_std else mean

    def sample_y(self, X: ArrayLike, n_samples: int = 1, random_state: int | np.random.RandomState | None = 0) -> Reals:
        """Return draws of the latent function from the posterior, as columns."""
        X = self._points(X)
        held, draws = self._model.held(), np.empty((len(X), n_samples))
        seed = int(check_random_state(random_state).randint(2**31 - 1))
        with Task(self.progress) as task:
            task.wait("sample", held.handle, Array.of(X), seed, Array.of(draws))
        return draws

    def save(self, path: Path) -> None:
        """Write the model as the JSON that `mosaic gp predict` reads."""
        check_is_fitted(self)
        self._model.save(path)

    @classmethod
    def load(cls, path: Path, *, workers: int | None = None) -> "GaussianProcess":
        """Read a model that `save` or `mosaic gp fit` wrote. It is for predicting: its parameters are the defaults."""
        with Task() as task:
            held = task.load(path, workers)
        if "covariance" not in task.result:
            raise InputError(f"{os.fsdecode(path)} is a matrix; use mosaic.load")
        model = cls(workers=workers)
        names = task.result["inputs"]
        model.n_features_in_ = len(names)
        if all(names) and len(set(names)) == len(names) and names != _unnamed(len(names)):
            model.feature_names_in_ = np.array(names, object)
        model._adopt(task.result, held)
        return model


def _unnamed(count: int) -> list[str]:
    return [f"x{i + 1}" for i in range(count)]
