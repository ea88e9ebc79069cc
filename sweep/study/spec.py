"""A study's settings and cells, from a preset, a TOML file, a dict or flags."""

import copy
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sweep.errors import InputError
from sweep.study.cell import Cell
from sweep.study.grid import GRID_KEYS, NOISE_KEYS, Grid
from sweep.study.source import preset_names, read_spec
from sweep.study.values import Numbers, Place, Words, plain, require_few_cells, require_keys

SOLVERS = ("auto", "native", "scs", "none")
_NUMBERS = {
    "seed": Numbers(0, 2**63 - 1, whole=True),
    "trials": Numbers(1, 10_000_000, whole=True),
    "solver_tolerance": Numbers(1e-12, 0.1),
    "precision": Numbers(0.001, 0.5),
    "tolerance": Numbers(1e-9, 0.5),
}
_SETTINGS = (*_NUMBERS, "solver")
# Each cell lists its cliques' sizes, so a grid within the limit of cells could still fill the driver.
_MOST_CLIQUES = 20_000_000
# A file may hold these for its other use, but as a flag each is a mistake.
_NOT_FOR_THRESHOLDS = {
    "p": ("is what a threshold study finds", "Leave it out."),
    "precision": ("applies to runs only", "For the width of a bracket, give tolerance."),
}
_NOT_FOR_RUNS = {"tolerance": ("applies to threshold studies only", "For the solver, give solver_tolerance.")}


@dataclass(frozen=True)
class Spec:
    """A checked study. `thresholds` says that it finds each draw's critical p, to within `tolerance`."""

    cells: tuple[Cell, ...]
    seed: int = 0
    trials: int = 10
    solvers: tuple[str, ...] = ("auto",)
    solver_tolerance: float | None = None
    precision: float | None = None
    thresholds: bool = False
    tolerance: float = 0.002
    grids: tuple[dict[str, Any], ...] = field(default=(), compare=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The spec with its flags and defaults written in, fit for JSON and for `load_spec`."""
        settings: dict[str, Any] = {"seed": self.seed, "trials": self.trials}
        if self.thresholds:
            settings["tolerance"] = self.tolerance
        else:
            settings["solver"] = self.solvers[0] if len(self.solvers) == 1 else list(self.solvers)
        settings |= {"solver_tolerance": self.solver_tolerance, "precision": self.precision}
        given = {key: value for key, value in settings.items() if value is not None}
        return given | {"grid": copy.deepcopy(list(self.grids))}


SpecSource = str | os.PathLike[str] | Mapping[str, Any] | Spec | None


def load_spec(source: SpecSource = None, *, thresholds: bool = False, **flags: Any) -> Spec:
    """Read and check a spec. Each flag that is not None replaces its key, in every grid.

    With `thresholds`, the spec's p, solver and precision play no part, so one file serves both uses.

    >>> spec = load_spec(n=50, min_size=12, p="0.1:0.3:0.1")
    >>> spec.cells[0].sizes, [cell.p for cell in spec.cells]
    ((12, 12, 13, 13), [0.1, 0.2, 0.3])
    """
    flags = {key: value for key, value in flags.items() if value is not None}
    require_keys(flags, (*_SETTINGS, *GRID_KEYS), Place("the arguments"))
    if source is None and not set(flags) & set(GRID_KEYS):
        raise InputError(
            f"No spec was given. Name a TOML file or a preset ({', '.join(preset_names())}), "
            f"or give flags such as --n 200 --min-size 20{'' if thresholds else ' --p 0.1:0.9:0.1'}."
        )
    for key, (problem, fix) in (_NOT_FOR_THRESHOLDS if thresholds else _NOT_FOR_RUNS).items():
        if key in flags:
            raise _flag_place(key, flags).refuse(flags[key], problem, fix)

    document, name = _document(source)
    require_keys(document, (*_SETTINGS, "grid", *GRID_KEYS), Place(name))
    given = {key: value for key, value in document.items() if key in _SETTINGS}
    values, places = _merged(given, name, {key: flags[key] for key in _SETTINGS if key in flags})
    settings = {key: _NUMBERS[key].one(values[key], places[key]) for key in _NUMBERS if key in values}
    if "solver" in values:
        settings["solvers"] = tuple(Words(SOLVERS).axis(values["solver"], places["solver"]))
    if thresholds:
        settings |= {"solvers": ("none",), "precision": None}

    tables = _grid_tables(document, name)
    merged = {
        where: _merged(table, where, _flags_for(table, tables, flags)) for where, table in tables.items()
    }
    grids = [Grid(table, places, where, thresholds) for where, (table, places) in merged.items()]
    written = tuple(table for table, _ in merged.values())
    return Spec(_distinct_cells(grids, name), thresholds=thresholds, grids=written, **settings)


def _document(source: SpecSource) -> tuple[Mapping[str, Any], str]:
    if source is None:
        return {}, "the command"
    if isinstance(source, Spec):
        return source.to_dict(), "the spec"
    if isinstance(source, Mapping):
        return source, "the spec"
    if isinstance(source, str | os.PathLike):
        return read_spec(source)
    raise Place("spec").refuse(
        source, "cannot be used", "Give a preset's name, a TOML file's path or a dict."
    )


def _grid_tables(document: Mapping[str, Any], name: str) -> dict[str, Mapping[str, Any]]:
    """Each grid by its name in messages. A spec of one grid may give its keys at the top."""
    loose = {key: value for key, value in document.items() if key in GRID_KEYS}
    if "grid" not in document:
        return {name: loose}
    for key, value in loose.items():
        raise Place(key, f"in {name}").refuse(
            value, "is outside every grid", "Move it below a [[grid]] line."
        )

    grids = [document["grid"]] if isinstance(document["grid"], Mapping) else document["grid"]
    if not isinstance(grids, list | tuple) or not grids or not all(isinstance(g, Mapping) for g in grids):
        raise Place("grid", f"in {name}").refuse(grids, "is no list of tables", "Start each with [[grid]].")
    tables = {f"grid {number} of {name}": table for number, table in enumerate(grids, 1)}
    for where, table in tables.items():
        require_keys(table, (*GRID_KEYS, *_SETTINGS), Place(where))
        for key in set(table) & set(_SETTINGS):
            fix = "Move it above the first [[grid]] line."
            raise Place(key, f"in {where}").refuse(table[key], "applies to the whole spec", fix)
    return tables


def _flags_for(
    table: Mapping[str, Any], tables: Mapping[str, Mapping[str, Any]], flags: dict[str, Any]
) -> dict[str, Any]:
    """The flags that reach a grid. In a spec of both models, p passes the adversarial grids by, and so on."""
    own = _noise_keys(table, flags)
    foreign = {key for grid in tables.values() for key in _noise_keys(grid, flags)} - own
    return {key: value for key, value in flags.items() if key in GRID_KEYS and key not in foreign}


def _noise_keys(table: Mapping[str, Any], flags: dict[str, Any]) -> set[str]:
    """The keys of the grid's models. A model that is unknown has none, and the grid will refuse it."""
    given = plain(flags.get("model", table.get("model")), Place("model"))
    models = given if isinstance(given, list) else [given or "random"]
    return {key for model, keys in NOISE_KEYS.items() if model in models for key in keys}


def _merged(
    table: Mapping[str, Any], where: str, flags: dict[str, Any]
) -> tuple[dict[str, Any], dict[str, Place]]:
    places = {key: Place(key, f"in {where}") for key in table} | {
        key: _flag_place(key, flags) for key in flags
    }
    values = {key: value for key, value in {**table, **flags}.items() if value is not None}
    return {key: plain(value, places[key]) for key, value in values.items()}, places


def _flag_place(key: str, flags: dict[str, Any]) -> Place:
    # The command line passes every flag as text.
    typed = isinstance(flags[key], str)
    return Place(key, f"(from --{key.replace('_', '-')} {flags[key][:80]})" if typed else "in the arguments")


def _distinct_cells(grids: list[Grid], name: str) -> tuple[Cell, ...]:
    require_few_cells(
        sum(grid.count() for grid in grids), name[0].upper() + name[1:] if " " in name else name
    )
    cells: dict[Cell, None] = {}
    cliques = 0
    for grid in grids:
        for cell in grid.cells():
            cells[cell] = None
            cliques += cell.k
            if cliques > _MOST_CLIQUES:
                raise InputError(
                    f"The cells of {name} pass the limit of {_MOST_CLIQUES:,} cliques in all. "
                    "Split the study into several runs on one store."
                )
    return tuple(cells)
