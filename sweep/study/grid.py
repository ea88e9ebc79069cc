"""One grid of a spec: its keys checked, its cells counted, and only then expanded."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

from sweep.errors import InputError
from sweep.models.adversary import ADVERSARIES
from sweep.models.planted import MOST_NODES, SMALLEST_CLIQUE
from sweep.study.cell import Cell
from sweep.study.values import Numbers, Place, Scaled, Words, listed, require_few_cells, require_keys

NOISE_KEYS = {"random": ("p",), "adversarial": ("adversary", "delta", "rho")}
GRID_KEYS = ("model", "n", "min_size", "k", "sizes", "noise_nodes", "p", "adversary", "delta", "rho")

_NODES = Numbers(SMALLEST_CLIQUE, MOST_NODES, whole=True, why="Past that, the matrices cannot fit in memory.")
_SIZES = Numbers(SMALLEST_CLIQUE, MOST_NODES, whole=True)
_COUNTS = Numbers(1, MOST_NODES, whole=True)
_NOISE_NODES = Numbers(0, MOST_NODES, whole=True)
_NOISE: dict[str, Numbers | Words] = {
    "p": Numbers(0, 1),
    "adversary": Words(ADVERSARIES),
    "delta": Numbers(0, 1),
    "rho": Numbers(0, 1_000_000),
}
_EXAMPLES = {"n": "200", "p": "0.5", "adversary": '"decoy"', "delta": "0.38", "rho": "0.5"}

# `count` cliques of one `size`, each an axis. A count of None fills the nodes with near-equal cliques.
_Group = tuple[list[Scaled], list[Scaled] | list[None]]


class Grid:
    """The cells that one table of a spec stands for.

    `places` says where each key came from, and `name` where a missing one should go. With
    `thresholds`, p is what the study finds, so the cells have none.
    """

    def __init__(self, table: dict[str, Any], places: dict[str, Place], name: str, thresholds: bool) -> None:
        self._table, self._places, self._name = table, places, name
        models = self._read_models(thresholds)
        self._nodes = _NODES.axis(*self._needed("n"))
        self._layouts = self._read_layouts()
        self._noise_nodes = (
            _NOISE_NODES.axis(*self._given("noise_nodes")) if "noise_nodes" in table else [None]
        )
        self._noise = {model: self._read_noise(() if thresholds else NOISE_KEYS[model]) for model in models}

    def count(self) -> int:
        """The number of combinations, repeats included."""
        layouts = sum(math.prod(len(axis) for group in groups for axis in group) for groups in self._layouts)
        noises = sum(math.prod(map(len, axes.values())) for axes in self._noise.values())
        return len(self._nodes) * len(self._noise_nodes) * layouts * noises

    def cells(self) -> Iterator[Cell]:
        for n, noise_nodes, groups in product(self._nodes, self._noise_nodes, self._layouts):
            for choice in product(*(product(*group) for group in groups)):
                min_size, sizes = self._cliques(n, noise_nodes, choice)
                for model, axes in self._noise.items():
                    for values in product(*axes.values()):
                        yield Cell(model, n, sizes, min_size, **dict(zip(axes, values, strict=True)))

    def _given(self, key: str) -> tuple[Any, Place]:
        return self._table[key], self._places[key]

    def _needed(self, key: str) -> tuple[Any, Place]:
        if key not in self._table:
            flag = f", or the flag --{key}" if key in ("n", "p") else ""
            raise InputError(
                f"{key} is missing from {self._name}. Add it, as in {key} = {_EXAMPLES[key]}{flag}."
            )
        return self._given(key)

    def _read_models(self, thresholds: bool) -> list[str]:
        models = ["random"]
        if "model" in self._table:
            value, place = self._given("model")
            models = Words(tuple(NOISE_KEYS)).axis(value, place)
            if thresholds and models != ["random"]:
                raise place.refuse(value, "has no p to bisect", "Use `sweep run` with a range of rho.")
        for other, keys in NOISE_KEYS.items():
            for key in keys:
                if other not in models and key in self._table:
                    value, place = self._given(key)
                    fix = f'Remove it, or set model = "{other}".'
                    raise place.refuse(value, f"does not apply to the {models[0]} model", fix)
        return models

    def _read_noise(self, keys: tuple[str, ...]) -> dict[str, list[Any]]:
        return {key: _NOISE[key].axis(*self._needed(key)) for key in keys}

    def _read_layouts(self) -> list[list[_Group]]:
        if "sizes" in self._table:
            value, place = self._given("sizes")
            for key in {"min_size", "k"} & set(self._table):
                clash = f"clashes with {place}"
                raise self._places[key].refuse(self._table[key], clash, "Give sizes, or min_size and k.")
            items = listed(value, place)
            layouts = items if all(isinstance(item, list) for item in items) else [items]
            require_few_cells(len(layouts), place)
            return [[_read_group(entry, place) for entry in listed(layout, place)] for layout in layouts]
        if "min_size" not in self._table:
            raise InputError(
                f"The cliques' sizes are missing from {self._name}. "
                "Add min_size = 20 or sizes = [20, 30], or the flag --min-size."
            )
        sizes = _SIZES.scaled_axis(*self._given("min_size"))
        return [[(sizes, _COUNTS.scaled_axis(*self._given("k")) if "k" in self._table else [None])]]

    def _cliques(
        self, n: int, noise_nodes: int | None, choice: tuple[Any, ...]
    ) -> tuple[int, tuple[int, ...]]:
        """The smallest size asked for, and all sizes in ascending order."""
        size_place = self._places["sizes" if "sizes" in self._table else "min_size"]
        groups = []
        for size, count in choice:
            size = _scaled(size, n, SMALLEST_CLIQUE, size_place)
            if count is None:
                return size, _even_cover(n, noise_nodes or 0, size, size_place)
            groups.append((size, _scaled(count, n, 1, self._places.get("k", size_place.inside("count")))))

        covered = sum(size * count for size, count in groups)
        if covered > n:
            cliques = " + ".join(f"{count} × {size}" for size, count in groups)
            raise InputError(
                f"The cliques of {size_place} take {cliques} = {covered} nodes, which do not fit in n = {n}. "
                "Raise n, or ask for fewer or smaller cliques."
            )
        if noise_nodes not in (None, n - covered):
            problem = f"disagrees with the {n - covered} nodes that the cliques leave of n = {n}"
            raise self._places["noise_nodes"].refuse(noise_nodes, problem, "Leave it out.")
        groups.sort()
        return groups[0][0], tuple(size for size, count in groups for _ in range(count))


def _read_group(entry: Any, place: Place) -> _Group:
    if isinstance(entry, list):
        raise place.refuse(
            entry, "is a list among sizes", "Write [20, 30] for one cell, [[20], [30]] for two."
        )
    if not isinstance(entry, dict) or {"factor", "exponent"} & set(entry):
        return _SIZES.scaled_axis(entry, place), [Scaled(1)]
    require_keys(entry, ("size", "count"), place, needed=("size",))
    sizes = _SIZES.scaled_axis(entry["size"], place.inside("size"))
    return sizes, _COUNTS.scaled_axis(entry.get("count", 1), place.inside("count"))


def _scaled(scale: Scaled, n: int, least: int, place: Place) -> int:
    if (value := scale.at(n)) < least:
        problem = f"(from {scale.factor:g} · n^{scale.exponent:g} at n = {n}) is below {least}"
        raise place.refuse(value, problem, "Raise the factor or n.")
    return value


def _even_cover(n: int, noise_nodes: int, min_size: int, place: Place) -> tuple[int, ...]:
    """As many cliques of at least `min_size` nodes as fit, with the leftover nodes spread evenly."""
    covered = n - noise_nodes
    if min_size > covered:
        room = f"n = {n} less noise_nodes = {noise_nodes}" if noise_nodes else f"n = {n}"
        raise place.refuse(min_size, f"does not fit in {room}", "Raise n, or ask for smaller cliques.")
    k = covered // min_size
    size, larger = divmod(covered, k)
    return (size,) * (k - larger) + (size + 1,) * larger
