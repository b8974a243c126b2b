"""The NetCDF file: its marks, its checksum, and its one group of our own."""

import contextlib
import hashlib
import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayes_tghar._version import __version__
from bayes_tghar.atomic import replacing
from bayes_tghar.errors import InputError

FORMAT, VERSION = "bayes_tghar_format", "bayes_tghar_format_version"
LATEST = 1
GROUP = "bayes_tghar"

Arrays = dict[str, NDArray[Any]]


def checksum(arrays: Arrays) -> str:
    digest = hashlib.sha256()
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype.kind}{array.itemsize} {'x'.join(map(str, array.shape))}\n".encode())
        digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)
    return digest.hexdigest()


def _storable(group: Any) -> Any:
    """The dataset with labels that HDF5 can hold: no NUL and no lone surrogate."""
    texts = {name: labels.values for name, labels in group.coords.items() if labels.dtype.kind == "U"}
    return group.assign_coords(
        {
            name: [label.encode(errors="replace").decode().replace("\0", "?") for label in labels]
            for name, labels in texts.items()
        }
    )


def write(path: str, description: Mapping[str, Any], arrays: Arrays, groups: Mapping[str, Any]) -> None:
    """Write the description and arrays that `read` gives back, and beside them the groups that ArviZ reads."""
    import xarray as xr

    arrays = arrays | {"description": np.frombuffer(json.dumps(description, allow_nan=False).encode(), np.uint8)}
    variables = {name: ([f"{name}_{axis}" for axis in range(array.ndim)], array) for name, array in arrays.items()}
    # Fixed-length text stays in HDF5's checksummed headers. Other text goes to a heap whose damage can hang HDF5.
    marks = {FORMAT: np.bytes_("fit"), VERSION: np.int32(LATEST), "bayes_tghar_version": np.bytes_(__version__)}
    ours = xr.Dataset(variables, attrs={"sha256": np.bytes_(checksum(arrays))})
    tree = {"/": xr.Dataset(attrs=marks), GROUP: ours} | {name: _storable(group) for name, group in groups.items()}
    # Built in memory, since HDF5 does not recover from a full disk.
    content = xr.DataTree.from_dict(tree).to_netcdf(engine="h5netcdf")
    try:
        with replacing(path) as draft:
            draft.write_bytes(content)
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from error


def _attribute(node: Any, name: str) -> Any:
    if name not in node.attrs:
        return None
    value = np.asarray(node.attrs[name]).item()
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def format_of(path: str | os.PathLike[str]) -> str | None:
    """What a file of ours says that it holds, "fit" or "grid". None for any other file."""
    import h5py

    with contextlib.suppress(Exception):
        if os.path.isfile(path):
            with open(path, "rb") as stream, h5py.File(stream) as file:
                return _attribute(file, FORMAT)
    return None


def _check_marks(file: Any, path: str) -> None:
    holds, version = _attribute(file, FORMAT), _attribute(file, VERSION)
    if holds is None:
        raise InputError(f"{path} is not a saved fit: Fit.save did not write it. To read data, use read_series.")
    if holds == "grid":
        raise InputError(f"{path} holds the fits of a grid. Open it with GridFit.load.")
    if not isinstance(version, int) or version < 1:
        raise ValueError(f"its format version is {version!r}")
    if holds != "fit" or version > LATEST:
        raise InputError(
            f"{path} has the format {holds!r}, version {version}, which is newer than bayes-tghar {__version__} "
            "can read. Upgrade bayes-tghar."
        )


def _member(parent: Any, name: str) -> Any:
    """A group or array that lies in this file, since HDF5 can also point into other files."""
    import h5py

    if not isinstance(parent.get(name, getlink=True), h5py.HardLink):
        raise ValueError(f"{name} is missing")
    return parent[name]


def _arrays(group: Any, room: int) -> Arrays:
    arrays = {}
    for name in group:
        stored = _member(group, name)
        if "CLASS" in stored.attrs:  # one of NetCDF's dimensions
            continue
        room -= stored.nbytes
        filtered = stored.id.get_create_plist().get_nfilters()
        if room < 0 or stored.dtype.kind not in "fiu" or filtered or stored.external or stored.is_virtual:
            raise ValueError(f"{name} is not a plain, uncompressed array")
        arrays[name] = stored[...].astype(stored.dtype.newbyteorder("="), copy=False)
    return arrays


def read(path: str) -> tuple[Any, Arrays]:
    """The description and the arrays, exactly as they were written."""
    import h5py

    if not os.path.isfile(path):
        raise InputError(f"There is no file {path}. Give the path of a file that Fit.save wrote.")
    with open(path, "rb") as stream:
        if stream.read(4) != b"\x89HDF":
            raise InputError(f"{path} is not a saved fit, or is damaged: it does not begin as a NetCDF-4 file does.")
        try:
            with h5py.File(stream) as file:
                _check_marks(file, path)
                group = _member(file, GROUP)
                arrays = _arrays(group, os.path.getsize(path))
                if checksum(arrays) != _attribute(group, "sha256"):
                    raise ValueError("its checksum does not match")
            return json.loads(arrays.pop("description").tobytes()), arrays
        except (InputError, MemoryError):
            raise
        except Exception as error:  # on damaged bytes HDF5 raises almost any type
            cause = " ".join(str(error).split())[:200]
            raise InputError(
                f"{path} is damaged or cut short ({cause}). Restore it from a copy, or fit again."
            ) from error
