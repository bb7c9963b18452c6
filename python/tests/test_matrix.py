import copy
import pickle

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg
from scipy.spatial.distance import cdist

import mosaic


def error(got, want):
    assert got.shape == want.shape
    return np.linalg.norm(got - want) / np.linalg.norm(want)


def matern(x, y):
    t = np.sqrt(3) * cdist(x, y) / 0.3
    return (1 + t) * np.exp(-t)


def wave(x, y):
    r = cdist(x, y)
    return np.divide(np.exp(4j * r), 4 * np.pi * r, out=np.zeros(r.shape, complex), where=r > 0)


CASES = {
    "real": (matern, {"kernel": "matern32", "length_scale": 0.3}),
    "complex": (wave, {"kernel": "helmholtz", "wavenumber": 4}),
    "real function": (matern, {"kernel": matern, "symmetric": True}),
    "complex function": (wave, {"kernel": wave, "workers": 2}),
}


@pytest.mark.parametrize("format", ["h", "h2"])
@pytest.mark.parametrize("case", CASES)
def test_against_dense_algebra(rng, case, format):
    function, options = CASES[case]
    points, diagonal = rng.random((900, 2)), 50 + rng.random(900)
    a = mosaic.build(points, diagonal=diagonal, tol=1e-9, format=format, **options)
    dense = function(points, points) + np.diag(diagonal)
    x = rng.normal(size=(900, 3)) + 1j * rng.normal(size=(900, 3))
    assert isinstance(a, scipy.sparse.linalg.LinearOperator) and a.dtype == dense.dtype
    assert a.report["format"] == format and a.report["error_estimate"] < 1e-9
    for v in [x, x.real, x[:, 0], x[:, :1].real]:
        for got, want in [(a @ v, dense @ v), (a.H @ v, dense.conj().T @ v), (a.T @ v, dense.T @ v)]:
            assert error(got, want) < 1e-8 and got.dtype == want.dtype
        assert error(a.solve(v), np.linalg.solve(dense, v)) < 1e-7
    sign, logdet = np.linalg.slogdet(dense)
    factor = a.factor()
    assert factor.logdet == a.logdet() == pytest.approx(logdet, rel=1e-9)
    assert factor.sign == pytest.approx(sign, abs=1e-6)
    assert factor.kind == ("Cholesky" if case.startswith("real") else "LU")
    assert error(factor.solve(x), np.linalg.solve(dense, x)) < 1e-7


def test_targets_and_blocks(rng):
    points, targets, x = rng.random((500, 3)), 2 + rng.random((70, 3)), rng.normal(size=1500)
    r = targets[:, None] - points
    distance = np.linalg.norm(r, axis=2)[..., None, None]
    stokeslet = (np.eye(3) / distance + r[..., :, None] * r[..., None, :] / distance**3) / (8 * np.pi)
    want = np.einsum("ijab,jb->ia", stokeslet, x.reshape(-1, 3)).ravel()
    assert error(mosaic.build(points, "stokeslet", targets=targets) @ x, want) < 1e-5
    a = mosaic.build(points, lambda x, y: x[:, :1] * matern(x, y), targets=targets)
    assert error(a.T @ x[:70], (targets[:, :1] * matern(targets, points)).T @ x[:70]) < 1e-5


def test_any_array_like(rng):
    points, x = rng.integers(0, 100, (60, 2)), rng.integers(-9, 9, 60)
    want = mosaic.build(points.astype(float), "log") @ x.astype(float)
    unaligned = np.frombuffer(b"\0" + x.astype(float).tobytes(), float, offset=1)
    strided = np.repeat(points, 2, axis=1).astype(np.float16)[:, ::2]
    for given in [points.tolist(), np.asfortranarray(points), strided, points.astype(">f4"), points.astype(object)]:
        a = mosaic.build(given, "log")
        for v in [x.tolist(), x.astype(np.int8), x[::-1].astype(np.longdouble)[::-1], unaligned]:
            assert np.array_equal(a @ v, want)
    assert (a @ np.zeros((60, 0))).shape == (60, 0)
    assert mosaic.build(np.arange(5), "log").shape == (5, 5)


def test_scipy_solves_with_it(rng):
    points, b = rng.random((400, 2)), rng.normal(size=400)
    a = mosaic.build(points, "matern32", length_scale=0.3, diagonal=1, tol=1e-10)
    dense = matern(points, points) + np.eye(400)
    assert error(scipy.sparse.linalg.cg(a, b, rtol=1e-10)[0], np.linalg.solve(dense, b)) < 1e-7
    assert scipy.sparse.linalg.eigsh(a, 1)[0][0] == pytest.approx(np.linalg.eigvalsh(dense)[-1])


@pytest.mark.parametrize("format", ["h", "h2"])
def test_agrees_with_the_command(command, rng, format):
    points, b = rng.random((2000, 3)), rng.normal(size=2000)
    np.save("x.npy", points)
    np.save("b.npy", b)
    a, flags = (
        mosaic.build(points, "laplace", diagonal=50.0, format=format),
        f"--kernel laplace --diagonal 50 --format {format}",
    )
    command(f"apply x.npy {flags} --vector b.npy --out y.npy")
    command(f"solve x.npy {flags} --rhs b.npy --out u.npy")
    assert np.array_equal(a @ b, np.load("y.npy")) and np.array_equal(a.solve(b), np.load("u.npy"))
    assert command(f"build x.npy {flags} --factor --out c.mosaic")["logdet"] == a.logdet()
    a.save("a.mosaic")
    assert command("inspect a.mosaic")["logdet"] == mosaic.load("c.mosaic").logdet()


def test_copies_and_files(rng, tmp_path):
    points, x = rng.random((300, 2)), rng.normal(size=300)
    for a in [mosaic.build(points, "log", format="h2"), mosaic.build(points, wave)]:
        for twin in [pickle.loads(pickle.dumps(a)), copy.deepcopy(a)]:
            assert np.array_equal(twin @ x, a @ x)
    with pytest.raises(ValueError, match="cannot be saved"):
        mosaic.build(points, wave, format="h2").save(tmp_path / "a.mosaic")
    with pytest.raises(FileNotFoundError):
        a.save(tmp_path / "absent" / "a.mosaic")
    with pytest.raises(FileNotFoundError):
        mosaic.load(tmp_path / "a.mosaic")
    a.save(tmp_path / "a.mosaic")
    (tmp_path / "a.mosaic").write_bytes((tmp_path / "a.mosaic").read_bytes()[:999])
    with pytest.raises(ValueError, match="a.mosaic"):
        mosaic.load(tmp_path / "a.mosaic")


@pytest.mark.parametrize(
    ("arguments", "kind", "words"),
    [
        ({"kernel": "nonsense"}, ValueError, "must be one of"),
        ({"kernel": 3}, TypeError, "a name or a function"),
        ({"tol": 2}, ValueError, "tol"),
        ({"lenght_scale": 1}, TypeError, "lenght_scale"),
        ({"wavenumber": 1}, ValueError, "wavenumber does not apply to the kernel log"),
        ({"points": []}, ValueError, "empty"),
        ({"points": [[0, 1], [np.nan, 2]]}, ValueError, "not a number"),
        ({"points": [[1j]]}, TypeError, "real"),
        ({"points": [["a"]]}, TypeError, "numbers"),
        ({"points": np.zeros((2, 2, 2))}, ValueError, "dimensions"),
        ({"points": np.ma.masked_equal([1, 2], 2)}, ValueError, "masked"),
        ({"targets": np.ones((3, 5))}, ValueError, "5 coordinates"),
        ({"targets": np.ones((3, 2)), "diagonal": 1}, ValueError, "themselves"),
        ({"diagonal": [1, 2]}, ValueError, "each of the 500 rows"),
        ({"diagonal": 1j}, ValueError, "real diagonal"),
        ({"memory": "10kB"}, MemoryError, "budget"),
        ({"workers": -2}, ValueError, "workers"),
        ({"progress": 1}, TypeError, "progress"),
        ({"kernel": lambda x, y: np.ones(len(x))}, ValueError, "must have shape"),
        ({"kernel": lambda x, y: np.full((len(x), len(y)), np.inf)}, ValueError, "NaN or infinite"),
        ({"kernel": lambda x, y: x[:, :1] + 0 * y[:, 0], "symmetric": True}, ValueError, "not symmetric"),
    ],
)
def test_bad_arguments(rng, arguments, kind, words):
    with pytest.raises(kind, match=words):
        mosaic.build(**{"points": rng.random((500, 2)), "kernel": "log"} | arguments)


def test_failed_solves(rng):
    points, b = rng.random((600, 2)), rng.normal(size=600)
    a = mosaic.build(points, "matern32", diagonal=1e-3)
    with pytest.raises(mosaic.ConvergenceError, match="max_iterations") as caught:
        a.solve(b, max_iterations=3)
    assert error(a @ caught.value.best, b) < 1
    with pytest.raises(ValueError, match="599 rows"):
        a.solve(b[1:])
    with pytest.raises(ValueError, match="row 1: NaN"):
        a.solve(b * np.nan)
    with pytest.raises(np.linalg.LinAlgError):
        mosaic.build(np.zeros((50, 2)), "gaussian").factor()
    with pytest.warns(mosaic.MosaicWarning, match="magnifies") as warned:
        mosaic.build(rng.random((3000, 2)), "matern32", diagonal=1e-3).solve(rng.normal(size=3000))
    assert warned[0].filename == __file__


def test_compare(rng, samples):
    points = rng.random((1500, 2))
    for trials in [
        mosaic.compare(points, "matern32", diagonal=1, tol=1e-5),
        mosaic.compare(points, matern, diagonal=1, tol=1e-5),
    ]:
        assert list(trials) == ["locca", "aca", "si", "loctsvd"]
        assert 0 < trials["locca"].error < 1e-5 and trials["aca"].iterations > 0
    assert "away from the points" in trials["si"].failure and trials["si"].error is None
    assert mosaic.compare(samples / "cube.stl")["locca"].failure is None


@pytest.mark.parametrize("format", ["h", "h2"])
@pytest.mark.parametrize("lengths", [(0.3, 0.1), (1e-3, 2e-3)])
def test_a_kernel_that_has_changed_is_noticed(rng, format, lengths):
    points, matrices = rng.random((600, 2)), []
    for length in lengths:
        kernel = lambda x, y: np.exp(-cdist(x, y, "sqeuclidean") / length**2)  # noqa: B023, E731
        matrices.append(mosaic.build(points, kernel, diagonal=1, format=format))
    for use in [matrices[0].logdet, lambda: matrices[0].solve(np.ones(600))]:
        with pytest.raises(mosaic.InputError, match="other values"):
            use()
    assert matrices[1].logdet() == pytest.approx(np.linalg.slogdet(kernel(points, points) + np.eye(600))[1])


def test_magnified_errors_draw_warnings(rng):
    def gaussian(x, y):
        return np.exp(-cdist(x, y, "sqeuclidean") / 0.18)

    points, b = rng.random((2000, 2)), rng.normal(size=2000)
    a = mosaic.build(points, gaussian, diagonal=1e-4, symmetric=True)
    with pytest.warns(mosaic.MosaicWarning, match="cannot be measured"):
        pickle.loads(pickle.dumps(a)).solve(b)
    with pytest.warns(mosaic.MosaicWarning, match="log-determinant"):
        a.logdet()


def test_the_inverse_serves_scipy(rng):
    points = rng.random((500, 2))
    a = mosaic.build(points, "matern32", length_scale=0.3, diagonal=0.1, tol=1e-11)
    values = scipy.sparse.linalg.eigsh(a, 3, sigma=0, OPinv=a.factor().inverse, which="SM", return_eigenvectors=False)
    assert np.allclose(np.sort(values), np.linalg.eigvalsh(matern(points, points))[-3:] + 0.1)


def test_masks_and_objects(rng):
    points = rng.random((100, 2))
    a, masked = mosaic.build(points, "log"), np.ma.masked_greater(points, 0.9)
    for use in [
        lambda: a @ masked,
        lambda: mosaic.compare(masked, "log"),
        lambda: mosaic.build(points, lambda x, y: np.ma.masked_less(cdist(x, y), 0.1)),
    ]:
        with pytest.raises(mosaic.InputError, match="masked"):
            use()
    z = points[:, 0] + 1j
    assert np.array_equal(a @ np.array(list(z), object), a @ z)
