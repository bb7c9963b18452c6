"""Problems on surface meshes."""

import ctypes
import dataclasses
import os
from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._errors import InputError
from ._library import Complexes, Numbers, Reals, as_numbers, as_points
from ._task import Option, Path, Progress, Report, Task, as_word

# A file; or vertices and faces; or those and a name for each face.
Mesh: TypeAlias = Path | tuple[ArrayLike, ArrayLike] | tuple[ArrayLike, ArrayLike, Sequence[str | int]]

# One value, or values by the name of a part, where "" stands for the rest.
ByPart: TypeAlias = complex | str | Mapping[str, complex | str]


def put_mesh(task: Task, mesh: object) -> str:
    """Hand a Mesh to a task, and return what stands for it in a command."""
    if isinstance(mesh, str | os.PathLike):
        return as_word(mesh)
    if not isinstance(mesh, tuple | list) or len(mesh) not in (2, 3):
        raise TypeError("a mesh must be a path, (vertices, faces) or (vertices, faces, names)")
    vertices, faces, names = as_points(mesh[0], "vertices"), as_points(mesh[1], "faces"), None
    if len(mesh) == 3:
        labels = [str(name).encode() for name in mesh[2]]
        if len(labels) != len(faces):
            raise InputError(f"there are {len(labels)} names for {len(faces)} faces")
        names = (ctypes.c_char_p * len(labels))(*labels)
    task.call("put_mesh", b"@mesh", task.view(vertices), task.view(faces), names)
    return "@mesh"


def _put_targets(task: Task, targets: ArrayLike | None) -> list[str]:
    """Hand over any targets, and return the flags that ask for the solution there."""
    if targets is None:
        return []
    return ["--targets=" + task.put("targets", as_points(np.atleast_2d(targets), "targets")), "--out=@out"]


def _check_by_part(**values: ByPart | None) -> None:
    for name, value in values.items():
        if isinstance(value, bool) or np.ndim(np.array(value)) > 0 or isinstance(value, Mapping) and not value:
            advice = "; data takes a value for each panel" if name in ("value", "flux") else ""
            raise InputError(f"{name} must be a number, or a dict of them by the names of parts{advice}")


def _reals(x: ArrayLike) -> Reals:
    return np.asarray(x, np.float64)


def _stack(columns: Mapping[str, Numbers], *names: str) -> Reals:
    return _reals(np.column_stack([columns[name] for name in names]))


@dataclasses.dataclass(frozen=True, eq=False)
class _Result:
    """`report` is the command's JSON, and `notes` has its notes and warnings."""

    report: Report = dataclasses.field(repr=False)
    notes: list[str] = dataclasses.field(repr=False)


@dataclasses.dataclass(frozen=True, eq=False)
class Capacitance(_Result):
    """The Maxwell matrix of the conductors, and the estimated error of each entry, in farads.

    They are complex among lossy dielectrics. `error` is None, with a warning, if it cannot be estimated.
    """

    conductors: list[str]
    matrix: Numbers
    error: Numbers | None


def capacitance(
    mesh: Mesh, *, accuracy: float | None = None, unit: str = "m", progress: Progress | None = None, **options: Option
) -> Capacitance:
    """Find the capacitance of conductors, which are the named parts of a mesh, or else its connected bodies.

    mesh: the path of an STL, OBJ, PLY, OFF, Gmsh or FastCap file; or (vertices, faces), with three or four indices
        from 0 in each row of faces; or (vertices, faces, names), with a name for each face.
    accuracy: refine until each entry is within this times the smaller of its two diagonal entries.
    options: ground_plane, substrate, material, floating, permittivity, order, spice and others, as for the command.
    """
    with Task(progress) as task:
        report = task.run(
            "capacitance", put_mesh(task, mesh), options=_media(options | {"accuracy": accuracy, "unit": unit})
        )

        def matrix(suffix: str) -> Numbers:
            real, imaginary = _reals(report["matrix" + suffix]), report.get("matrix_imag" + suffix)
            return real if imaginary is None else real + 1j * _reals(imaginary)

        error = matrix("_error_farad") if "matrix_error_farad" in report else None
        result = Capacitance(report, task.notes, report["conductors"], matrix("_farad"), error)
        task.conclude(result)
    return result


def _media(options: dict[str, Option]) -> dict[str, Option]:
    """Put substrate=(z, permittivity) as the command has it."""
    substrate = options.get("substrate")
    if substrate is not None and not isinstance(substrate, str):
        options["substrate"] = ":".join(map(repr, np.array(substrate, np.float64).ravel().tolist()))
    return options


@dataclasses.dataclass(frozen=True, eq=False)
class Potential(_Result):
    """A solution of Laplace's equation: at the targets, and on the panels of the final mesh.

    A target on the other side of the surface has NaN. An open surface has no `flux`, which is ∂u/∂n.
    `mesh_error` is the estimated relative error.
    """

    values: Reals | None
    gradient: Reals | None
    centroids: Reals = dataclasses.field(repr=False)
    normals: Reals = dataclasses.field(repr=False)
    areas: Reals = dataclasses.field(repr=False)
    surface: Reals = dataclasses.field(repr=False)
    flux: Reals | None = dataclasses.field(repr=False)
    mesh_error: float


def potential(
    mesh: Mesh,
    *,
    value: ByPart | None = None,
    flux: ByPart | None = None,
    data: ArrayLike | None = None,
    field: ArrayLike | None = None,
    targets: ArrayLike | None = None,
    gradient: bool = False,
    side: Literal["exterior", "interior"] = "exterior",
    progress: Progress | None = None,
    **options: Option,
) -> Potential:
    """Solve Laplace's equation on one side of a mesh, which is as for `capacitance`.

    value, flux: the potential, and its outward derivative: a number, or a dict by the names of parts.
    data: a value for each panel, in place of those; with boundary="neumann", its derivative.
    field: a uniform field outside, whose potential is -field·x.
    options: order, accuracy, refine, ground_plane, substrate, material and others, as for the command.
    """
    if value is None and flux is None and data is None and field is None:
        raise InputError("there is nothing to solve without value, flux, data or field")
    if gradient and targets is None:
        raise InputError("gradient needs targets")
    _check_by_part(value=value, flux=flux)
    with Task(progress) as task:
        options |= {"value": value, "flux": flux, "field": field, "gradient": gradient, "side": side}
        if data is not None:
            column = as_numbers(data, "data", np.float64)
            if column.size != len(column):
                raise InputError(f"data must be one value for each panel, and has shape {column.shape}")
            options["data"] = task.put("data", column)
        outputs = ["--panels=@panels", *_put_targets(task, targets)]
        report = task.run("potential", put_mesh(task, mesh), *outputs, options=_media(options))
        panels, at = task.columns("panels"), {} if targets is None else task.columns("out")
        result = Potential(
            report,
            task.notes,
            values=_reals(at["potential"]) if at else None,
            gradient=_stack(at, "gradient_x", "gradient_y", "gradient_z") if gradient else None,
            centroids=_stack(panels, "x", "y", "z"),
            normals=_stack(panels, "nx", "ny", "nz"),
            areas=_reals(panels["area"]),
            surface=_reals(panels["potential"]),
            flux=_reals(panels["flux"]) if "flux" in panels else None,
            mesh_error=report["mesh_error"],
        )
        task.conclude(result)
    return result


@dataclasses.dataclass(frozen=True, eq=False)
class _Sound(_Result):
    """Arrays have an axis for the frequencies if a list of them was given, then likewise one for the incident waves,
    and then one for the targets or the directions.

    `mesh_error` is the estimated relative error. `far_field` is f in u ≈ f·exp(ikr)/r, at `directions` in two planes.
    """

    frequency: Reals
    mesh_error: Reals
    directions: Reals | None = dataclasses.field(repr=False)
    far_field: Complexes | None = dataclasses.field(repr=False)


@dataclasses.dataclass(frozen=True, eq=False)
class Scattering(_Sound):
    """The cross-sections of scattering and absorption, and the waves at the targets."""

    cross_section: Reals
    absorption: Reals
    scattered: Complexes | None
    total: Complexes | None


@dataclasses.dataclass(frozen=True, eq=False)
class Radiation(_Sound):
    """The power in watts, and at the targets the peak pressure in pascals and the level in dB re 20 µPa rms."""

    power: Reals
    pressure: Complexes | None
    spl_db: Reals | None


class _Sweep:
    """A run of scatter or radiate, whose results are arrays of a shape."""

    def __init__(
        self, task: Task, command: str, mesh: Mesh, targets: ArrayLike | None, far: bool, options: dict[str, Option]
    ) -> None:
        if not isinstance(far, bool | np.bool_):
            raise TypeError("far_field must be True or False; the result has the directions")
        outputs = _put_targets(task, targets) + ["--far-field=@far"] * bool(far)
        report = task.run(command, put_mesh(task, mesh), *outputs, options=options)
        self.results: list[Report] = report.get("results", [report])
        self.at, pattern = {} if targets is None else task.columns("out"), task.columns("far") if far else {}
        waves = max(result["wave"] for result in self.results)
        frequencies = len(self.results) // waves
        listed = frequencies > 1 or np.ndim(np.array(options.get("frequency"))) > 0
        several = waves > 1 or any(np.ndim(np.array(options.get(name))) > 1 for name in ["direction", "point_source"])
        self.shape = (frequencies,) * listed + (waves,) * several
        self.common = (
            report,
            task.notes,
            _reals([result["frequency"] for result in self.results[::waves]]).reshape(self.shape[:listed]),
            self.total("mesh_error"),
            _stack(pattern, "x", "y", "z").reshape(*self.shape, -1, 3) if far else None,
            self.wave(pattern, "f"),
        )

    def total(self, key: str) -> Reals:
        return _reals([result[key] for result in self.results]).reshape(self.shape)

    def wave(self, columns: Mapping[str, Numbers], name: str) -> Complexes | None:
        if not columns:
            return None
        return _stack(columns, name + "_re", name + "_im").view(np.complex128).reshape(*self.shape, -1)


def scatter(
    mesh: Mesh,
    *,
    wavenumber: float | None = None,
    frequency: ArrayLike | None = None,
    boundary: Literal["soft", "hard"] | None = None,
    admittance: ByPart | None = None,
    direction: ArrayLike | None = None,
    point_source: ArrayLike | None = None,
    targets: ArrayLike | None = None,
    far_field: bool = False,
    progress: Progress | None = None,
    **options: Option,
) -> Scattering:
    """Scatter sound from a mesh, which is as for `capacitance`. Time goes as exp(-iωt).

    wavenumber, frequency: one in the mesh's unit, or else one or a list in hertz.
    boundary: by default "soft", or "hard" where an admittance is given for some parts.
    direction, point_source: of a plane wave, by default along z, and of exp(ikr)/4πr; or a row for each of several.
    options: unit, sound_speed, ground_plane, order, refine and others, as for the command.
    """
    _check_by_part(admittance=admittance)
    options |= {"wavenumber": wavenumber, "frequency": frequency, "boundary": boundary, "admittance": admittance}
    options |= {"direction": direction, "point_source": point_source}
    with Task(progress) as task:
        s = _Sweep(task, "scatter", mesh, targets, far_field, options)
        totals, waves = (
            (s.total("cross_section"), s.total("absorption")),
            (s.wave(s.at, "scattered"), s.wave(s.at, "total")),
        )
        result = Scattering(*s.common, *totals, *waves)
        task.conclude(result)
    return result


def radiate(
    mesh: Mesh,
    *,
    velocity: ByPart,
    frequency: ArrayLike | None = None,
    wavenumber: float | None = None,
    admittance: ByPart | None = None,
    targets: ArrayLike | None = None,
    far_field: bool = False,
    progress: Progress | None = None,
    **options: Option,
) -> Radiation:
    """Find the sound of a vibrating mesh, which is as for `capacitance`.

    velocity: the peak normal velocity in m/s, of all or by the names of parts. The rest is rigid.
    options: unit, density, sound_speed, ground_plane, order, refine and others, as for the command.
    """
    _check_by_part(velocity=velocity, admittance=admittance)
    if np.ndim(np.array(options.get("direction"))) > 1:
        raise InputError("direction is the one axis of the far field")
    options |= {"velocity": velocity, "frequency": frequency, "wavenumber": wavenumber, "admittance": admittance}
    with Task(progress) as task:
        s = _Sweep(task, "radiate", mesh, targets, far_field, options)
        level = _reals(s.at["spl_db"]).reshape(*s.shape, -1) if s.at else None
        result = Radiation(*s.common, s.total("power_watt"), s.wave(s.at, "pressure"), level)
        task.conclude(result)
    return result
