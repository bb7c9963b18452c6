import numpy as np
import pytest
from scipy.constants import epsilon_0
from scipy.spatial import ConvexHull
from scipy.special import eval_legendre, spherical_jn, spherical_yn

import mosaic


def sphere(n=600):
    i = np.arange(n)
    z, angle = 1 - (2 * i + 1) / n, i * np.pi * (3 - np.sqrt(5))
    vertices = np.column_stack([np.sqrt(1 - z * z) * np.cos(angle), np.sqrt(1 - z * z) * np.sin(angle), z])
    return vertices, ConvexHull(vertices).simplices


def cube():
    vertices = np.array([[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)])
    return vertices, np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])


def test_cube_has_its_published_capacitance():
    c = mosaic.capacitance(cube(), accuracy=1e-3, unit="mm")
    assert abs(c.matrix[0, 0] - 0.6606785 * 4 * np.pi * epsilon_0 * 1e-3) <= c.error[0, 0] <= 1e-3 * c.matrix[0, 0]


def test_capacitance_agrees_with_the_command(command, samples):
    c = mosaic.capacitance(samples / "two-spheres.obj", substrate=(-1.5, 4), spice="a.cir")
    want = command(f"capacitance {samples}/two-spheres.obj --substrate -1.5:4")
    assert c.matrix.tolist() == want["matrix_farad"] and c.conductors == want["conductors"] == ["left", "right"]
    with open("a.cir") as file:
        assert ".subckt" in file.read().lower()


def test_names_and_notes():
    vertices, faces = sphere(200)
    mesh = (
        np.vstack([vertices, 2 * vertices]),
        np.vstack([faces, faces + 200]),
        np.repeat(["in, 1", "shell"], len(faces)),
    )
    c = mosaic.capacitance(mesh)
    assert c.conductors == ["in, 1", "shell"] and any("repaired" in note for note in c.notes)
    assert c.matrix[0, 0] == pytest.approx(8 * np.pi * epsilon_0, rel=0.03)
    assert mosaic.capacitance(mesh, floating=["in, 1"]).conductors == ["shell"]
    u = mosaic.potential(mesh, value={"in, 1": 5, "": 1}, targets=[4, 0, 0])
    assert u.values == pytest.approx([0.5], rel=0.02) and u.surface[0] == pytest.approx(5)


def test_potential_of_a_sphere():
    with pytest.warns(mosaic.MosaicWarning, match="NaN"):
        u = mosaic.potential(sphere(), value=1, targets=[[0, 0, 2], [0, 0, 0]], gradient=True)
    assert u.values[0] == pytest.approx(0.5, rel=0.01) and np.isnan(u.values[1])
    assert u.gradient[0] == pytest.approx([0, 0, -0.25], abs=0.003)
    assert u.flux @ u.areas == pytest.approx(-4 * np.pi, rel=0.01) and u.surface == pytest.approx(1)
    inside = mosaic.potential(sphere(), data=u.centroids[:, 2], side="interior", targets=[[0.1, 0.2, 0.3]])
    assert inside.values == pytest.approx([0.3], rel=0.01)


def soft_sphere(k, r, cosine):
    n = np.arange(25)
    hankel = spherical_jn(n, [[k], [k * r]]) + 1j * spherical_yn(n, [[k], [k * r]])
    return -np.sum((2 * n + 1) * 1j**n * spherical_jn(n, k) / hankel[0] * hankel[1] * eval_legendre(n, cosine))


def test_scattering_follows_the_series():
    targets = [[0, 0, 3], [3, 0, 0], [0, 0, -3]]
    one = mosaic.scatter(sphere(), wavenumber=1, targets=targets, far_field=True)
    assert one.scattered == pytest.approx([soft_sphere(1, 3, c) for c in (1, 0, -1)], rel=0.01)
    assert one.total - one.scattered == pytest.approx(np.exp([3j, 0, -3j]))
    assert one.cross_section == pytest.approx(4 * np.pi * one.far_field[0].imag, rel=0.01)  # the optical theorem
    assert one.directions[0] == pytest.approx([0, 0, 1])
    many = mosaic.scatter(sphere(), frequency=[1, 1.5], sound_speed=2 * np.pi, direction=np.eye(3), targets=targets[:1])
    assert many.scattered.shape == (2, 3, 1) and many.cross_section.shape == (2, 3) and list(many.frequency) == [1, 1.5]
    assert many.scattered[1, :, 0] == pytest.approx([soft_sphere(1.5, 3, c) for c in (0, 0, 1)], rel=0.02)


def test_pulsating_sphere():
    r = mosaic.radiate(sphere(), velocity=0.1j, frequency=50, density=1.2, sound_speed=340, targets=[0, 0, 2])
    k = 2 * np.pi * 50 / 340
    assert r.pressure == pytest.approx([1.2 * 340 * 0.1j * 1j * k / (1j * k - 1) * np.exp(1j * k) / 2], rel=0.02)
    assert r.power == pytest.approx(2 * np.pi * 1.2 * 340 * 0.01 * k * k / (1 + k * k), rel=0.02)


@pytest.mark.parametrize(
    ("mesh", "kind", "words"),
    [
        ("absent.stl", FileNotFoundError, "absent.stl"),
        ("@absent.stl", FileNotFoundError, "absent.stl"),
        (np.eye(3), TypeError, "a mesh must be"),
        ((np.eye(3), [[0, 1, 3]]), ValueError, "index 3"),
        ((np.eye(3), [[0, 1, 1.5]]), ValueError, "index 1.5"),
        ((np.eye(2), [[0, 1, 1]]), ValueError, "3 coordinates"),
        ((np.eye(3), [[0, 1, 2]], ["a", "b"]), ValueError, "2 names"),
        ((np.eye(3), [[0, 1, 2]], ["a\nf 1 2 3"]), ValueError, "control character"),
    ],
)
def test_bad_meshes(mesh, kind, words):
    with pytest.raises(kind, match=words):
        mosaic.capacitance(mesh)


@pytest.mark.filterwarnings("ignore::mosaic.MosaicWarning")
def test_no_convergence_keeps_the_best():
    with pytest.raises(mosaic.ConvergenceError) as caught:
        mosaic.capacitance(sphere(), max_iterations=1)
    assert caught.value.best.matrix[0, 0] == pytest.approx(4 * np.pi * epsilon_0, rel=0.1)


@pytest.mark.parametrize(
    "function, options, message",
    [
        (mosaic.capacitance, {"unit": "mm", "spice": True}, "must name a file"),
        (mosaic.capacitance, {"ground_plane": True}, "ground_plane"),
        (mosaic.scatter, {"frequency": [[50], [60]]}, "one list"),
        (mosaic.scatter, {"frequency": 50, "far_field": "f.csv"}, "True or False"),
        (mosaic.scatter, {"frequency": 50, "targets": [3, 3, 3], "out": "u.csv"}, "returned"),
        (mosaic.radiate, {"frequency": 50, "velocity": np.ones(6)}, "a number, or a dict"),
        (mosaic.radiate, {"frequency": 50, "velocity": 1, "direction": np.eye(3)}, "one axis"),
        (mosaic.potential, {"field": np.eye(3)}, "one list"),
        (mosaic.potential, {"value": {}}, "a number, or a dict"),
        (mosaic.potential, {"value": 1, "panels": "p.csv"}, "returned"),
        (mosaic.potential, {"value": 1, "gradient": True}, "needs targets$"),
        (mosaic.potential, {"data": np.ones((6, 2))}, "one value for each"),
    ],
)
def test_no_option_is_dropped(function, options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises((ValueError, TypeError), match=message):
        function(cube(), **options)
    assert not list(tmp_path.iterdir())


def test_names_that_would_merge_are_refused():
    with pytest.raises(mosaic.InputError, match="blank"):
        mosaic.capacitance((*cube(), ["a"] * 3 + ["a "] * 3))
