"""Choose what a GridFit's maps show, and where its cells lie."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from bayes_tghar.errors import InputError
from bayes_tghar.model.space import Space
from bayes_tghar.parts.part import SCALAR, Block
from bayes_tghar.plots import maps

_EAST = re.compile(r"(?i)(nav_|r|x)?lon(g|gitude)?|x")
_NORTH = re.compile(r"(?i)(nav_|r|x)?lat(itude)?|y")
_SYMBOLS = {"xi": "ξ", "omega": "ω", "phi": "φ", "beta": "β"}


def _is_signed(block: Block) -> bool:
    """Whether 0 is the middle of its values, as it is of a coefficient's, and so of its colours."""
    is_level = block.has_units and block.slot == SCALAR
    return not is_level and all(low == -high for low, high in block.bounds)


def _choices(params: xr.Dataset, dims: tuple[str, ...]) -> dict[str, tuple[str, dict[Any, Any]]]:
    """Each name that can be drawn, with its variable and its place along that variable's own dimension."""
    choices: dict[str, tuple[str, dict[Any, Any]]] = {}
    for name in map(str, [name for name, each in params.data_vars.items() if each.dtype != object]):
        if params[name].ndim == len(dims):
            choices[name] = name, {}
        else:
            own = params[name].dims[-1]
            choices |= {f"{name}[{label}]": (name, {own: label}) for label in params[own].values}
    return choices


def _panel(params: xr.Dataset, name: str, place: dict[Any, Any], space: Space) -> maps.Panel:
    # As in the paper, a lag beyond a cell's order is left blank.
    values = params[name].sel(place).where(params["order"] >= place.get("lag", 0))
    stem, units = name.removesuffix("_sd"), params[name].attrs.get("units")
    title = _SYMBOLS.get(stem, stem) + "".join(f"[{label}]" for label in place.values())
    title = f"sd of {title}" if stem != name else title
    return maps.Panel(
        f"{title} ({units})" if units else title, values.values, name in space.places and _is_signed(space[name])
    )


def _position(params: xr.Dataset, pattern: re.Pattern[str]) -> Any:
    """The coordinate that says how far east, or north, each cell is. A dimension's own comes last."""
    found = [params[name] for name in params["order"].coords if pattern.fullmatch(str(name))]
    found = [coord for coord in found if coord.ndim and coord.dtype.kind in "fiu" and np.isfinite(coord).all()]
    return min(found, key=lambda coord: coord.name in coord.dims, default=None)


def _selected(params: xr.Dataset, dims: tuple[str, ...], where: Mapping[str, Any]) -> tuple[xr.Dataset, str]:
    """The parameters over two dimensions at most, and a note of what was chosen along the others."""
    for dim, label in where.items():
        if dim not in dims:
            raise InputError(f"plot has no argument {dim!r}, and the cells' dimensions are {list(dims)}.")
        try:
            params = params.sel({dim: label})
        except (KeyError, IndexError, TypeError, ValueError):
            raise InputError(f"There is no {dim} {label!r}. Give a label such as {params[dim].values[0]}.") from None
    left, east, north = params["order"].dims, _position(params, _EAST), _position(params, _NORTH)
    spatial = {*east.dims, *north.dims} if east is not None and north is not None else set()
    drawn = [dim for dim in left if params.sizes[dim] > 1 and (dim in spatial or not spatial)][-2:]
    params = params.isel({dim: 0 for dim in left if dim not in drawn})
    chosen = [dim for dim in dims if dim not in drawn]
    return params, ", ".join(f"{dim} {params[dim].values if dim in params else where.get(dim, 0)}" for dim in chosen)


def _axis(coord: xr.DataArray) -> maps.Axis:
    return maps.Axis(str(coord.name), coord.values)


def plot(params: xr.Dataset, space: Space, dims: tuple[str, ...], names: Any, where: Mapping[str, Any], ax: Any) -> Any:
    choices = _choices(params, dims)
    if names is None:
        names = [name for name in ("xi", "omega", "g", "h", "phi[1]", "phi[2]") if name in choices]
    names = list(names) if isinstance(names, Sequence) and not isinstance(names, str) else [names]
    if not names or not all(isinstance(name, str) and name in choices for name in names):
        raise InputError(f"names must be among {', '.join(map(repr, choices))}, not {names!r}.")
    params, note = _selected(params, dims, where)
    east, north, cells = _position(params, _EAST), _position(params, _NORTH), params["order"]
    if cells.ndim == 2:
        if east is None or north is None:
            north, east = (params[dim] for dim in cells.dims)
        rows_first = cells.dims[::-1] if east.dims == cells.dims[:1] else cells.dims
        params = params.transpose(*rows_first, ...)
        if east.ndim == 2 or north.ndim == 2:
            east, north = (each.broadcast_like(cells).transpose(*rows_first) for each in (east, north))
    panels = [_panel(params, *choices[name], space) for name in names]
    if east is not None and north is not None:
        return maps.plot_maps(panels, _axis(east), _axis(north), note, ax)
    along = _axis(params[cells.dims[0]]) if cells.ndim else maps.Axis("", np.array([""]))
    return maps.plot_by_series(panels, along, note, ax)
