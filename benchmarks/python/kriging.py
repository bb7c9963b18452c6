"""Times a Gaussian process's fit and prediction, beside scikit-learn and george.

    pip install ./python george
    python benchmarks/python/kriging.py --rows 20000 --dim 2

Each library fits a Matérn 3/2 covariance and a noise, from the same start, and predicts means and deviations.
With --given, the peers are handed Mosaic's fitted values, so that their times are lower bounds.
A peer is stopped at its first step after --limit seconds.
"""

import argparse
import signal
import time
from dataclasses import dataclass
from functools import partial
from types import FrameType

import george
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.spatial import KDTree
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

import mosaic

Reals = NDArray[np.float64]
Parameters = tuple[float, float, float]  # the variance, the length scale and the noise
START = (1.0, 0.1, 0.05)
TARGETS = 1000

# george's HODLR solver keeps a block whole if no residual reaches 1e-14, as happens where the rank is exact.
# In larger units rounding errors do reach that, and it stops at the right rank. From 1e3 its answers go wrong.
GEORGE_UNIT = 30


@dataclass
class Outcome:
    parameters: Parameters
    log_likelihood: float
    mean: Reals
    std: Reals


def with_mosaic(x: Reals, z: Reals, new: Reals, start: Parameters, fit: bool) -> Outcome:
    model = mosaic.GaussianProcess(variance=start[0], length_scale=start[1], noise=start[2], fixed=not fit).fit(x, z)
    found = (model.report_["variance"], model.report_["length_scale"][0], model.noise_)
    return Outcome(found, model.log_likelihood_, *model.predict(new, return_std=True))


def with_scikit_learn(x: Reals, z: Reals, new: Reals, start: Parameters, fit: bool) -> Outcome:
    kernel = start[0] * kernels.Matern(start[1], nu=1.5) + kernels.WhiteKernel(start[2])
    model = GaussianProcessRegressor(kernel, optimizer="fmin_l_bfgs_b" if fit else None).fit(x, z)
    variance, length, noise = np.exp(model.kernel_.theta)
    mean, std = model.predict(new, return_std=True)
    return Outcome((variance, length, noise), model.log_marginal_likelihood_value_, mean, np.sqrt(std**2 - noise))


def with_george(x: Reals, z: Reals, new: Reals, start: Parameters, fit: bool, tol: float | None = None) -> Outcome:
    """With a tolerance it uses the HODLR solver, and differences of the likelihood: its own gradient is dense."""
    z, unit2, shift = GEORGE_UNIT * z, GEORGE_UNIT**2, np.log(GEORGE_UNIT)
    kernel = unit2 * start[0] * george.kernels.Matern32Kernel(start[1] ** 2, ndim=x.shape[1])
    solver = {} if tol is None else {"solver": george.HODLRSolver, "tol": tol, "seed": 1}
    model = george.GP(kernel, white_noise=np.log(unit2 * start[2]), fit_white_noise=True, **solver)
    model.compute(x)

    def at(theta: Reals) -> george.GP:
        if not np.array_equal(theta, model.get_parameter_vector()):
            model.set_parameter_vector(theta)
        return model

    if fit:
        best = minimize(
            lambda theta: -at(theta).log_likelihood(z, quiet=True) / len(z) - shift,
            model.get_parameter_vector(),
            jac=None if tol else lambda theta: -at(theta).grad_log_likelihood(z, quiet=True) / len(z),
            method="L-BFGS-B",
            options={"ftol": 1e-7, "eps": 1e-5},  # which is about where Mosaic stops
        )
        at(best.x)
    noise, variance, metric = np.exp(model.get_parameter_vector())
    mean, variances = model.predict(z, new, return_var=True)
    found = (variance * x.shape[1] / unit2, np.sqrt(metric), noise / unit2)
    return Outcome(found, model.log_likelihood(z) + len(z) * shift, mean / GEORGE_UNIT, np.sqrt(variances / unit2))


def stop(number: int, frame: FrameType | None) -> None:
    raise TimeoutError


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rows", type=int, default=20_000)
    parser.add_argument("--dim", type=int, default=2)
    parser.add_argument("--given", action="store_true")
    parser.add_argument("--limit", type=int, default=0)
    parser.add_argument("--hodlr-tol", type=float, default=1e-10)
    parser.add_argument("peers", nargs="*", default=["george-hodlr", "george", "scikit-learn"])
    arguments = parser.parse_args()
    peers = {
        "scikit-learn": with_scikit_learn,
        "george": with_george,
        "george-hodlr": partial(with_george, tol=arguments.hodlr_tol),
    }

    # Random Fourier features of the covariance, whose spectrum is Student's t with three degrees of freedom.
    random = np.random.default_rng(1)
    x, new = random.random((arguments.rows, arguments.dim)), random.random((TARGETS, arguments.dim))
    x = x[KDTree(x, leafsize=1).indices]  # george's HODLR solver bisects the rows in their order
    frequencies = random.normal(size=(arguments.dim, 2000)) / np.sqrt(random.chisquare(3, 2000) / 3) / 0.05
    y = np.cos(x @ frequencies + random.uniform(0, 2 * np.pi, 2000)).sum(axis=1) / np.sqrt(1000)
    y += 0.1 * random.normal(size=len(y))
    z = (y - y.mean()) / y.std()

    print("| Library | Seconds | Log likelihood | Largest difference in the mean | In the deviation, relative |")
    print("|---|---|---|---|---|")
    ours = None
    signal.signal(signal.SIGALRM, stop)
    for name in ["Mosaic", *arguments.peers]:
        begin = time.perf_counter()
        if ours is None:
            ours = found = with_mosaic(x, z, new, START, True)
        else:
            signal.alarm(arguments.limit)
            try:
                found = peers[name](x, z, new, ours.parameters if arguments.given else START, not arguments.given)
            except TimeoutError:
                print(f"| {name} | Stopped after {time.perf_counter() - begin:.0f} | | | |", flush=True)
                continue
            signal.alarm(0)
        seconds = time.perf_counter() - begin
        mean, std = np.abs(found.mean - ours.mean).max(), np.abs(found.std / ours.std - 1).max()
        print(f"| {name} | {seconds:.3g} | {found.log_likelihood:.3f} | {mean:.0e} | {std:.0e} |", flush=True)


if __name__ == "__main__":
    main()
