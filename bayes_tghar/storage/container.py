"""The NetCDF file of whatever is saved: its marks, its checksum, and its one group of our own."""

import contextlib
import hashlib
import json
import os
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from bayes_tghar._version import __version__
from bayes_tghar.atomic import replacing
from bayes_tghar.errors import InputError

FORMAT, VERSION = "bayes_tghar_format", "bayes_tghar_format_version"
LATEST = 2
GROUP = "bayes_tghar"

Saved = TypeVar("Saved")
Arrays = dict[str, NDArray[Any]]

# What a file may say that it holds, with what that is in words and the class that saves it.
_CONTENTS = {
    "fit": ("a single fit", "Fit"),
    "grid": ("the fits of a grid", "GridFit"),
    "stack": ("a fitted stack", "StackFit"),
}
_FAULTS = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


def checked_path(path: object) -> str:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fsdecode(path):
        raise InputError(f"path must be the name of a file, such as 'fit.nc', not {path!r}.")
    return os.path.expanduser(os.fsdecode(path))


def checksum(arrays: Arrays) -> str:
    digest = hashlib.sha256()
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype.kind}{array.itemsize} {'x'.join(map(str, array.shape))}\n".encode())
        digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)
    return digest.hexdigest()


def storable_text(label: object) -> str:
    """A label as text that HDF5 can hold: no NUL and no lone surrogate."""
    return str(label).encode(errors="replace").decode().replace("\0", "?")


def _storable(group: Any) -> Any:
    texts = {name: labels.variable for name, labels in group.coords.items() if labels.dtype.kind == "U" and labels.size}
    return group.assign_coords(
        {name: labels.copy(data=np.vectorize(storable_text, [str])(labels.values)) for name, labels in texts.items()}
    )


def write(
    path: str, description: Mapping[str, Any], arrays: Arrays, groups: Mapping[str, Any], holds: str = "fit"
) -> None:
    """Write the description and arrays that `read` gives back, and beside them groups for other readers.

    The root is the group "/". A file already there is replaced only once the new one is whole.
    """
    import xarray as xr

    arrays = arrays | {"description": np.frombuffer(json.dumps(description, allow_nan=False).encode(), np.uint8)}
    variables = {name: ([f"{name}_{axis}" for axis in range(array.ndim)], array) for name, array in arrays.items()}
    # Fixed-length text stays in HDF5's checksummed headers. Other text goes to a heap whose damage can hang HDF5.
    marks = {FORMAT: np.bytes_(holds), VERSION: np.int32(LATEST), "bayes_tghar_version": np.bytes_(__version__)}
    ours = xr.Dataset(variables, attrs={"sha256": np.bytes_(checksum(arrays))})
    tree = {"/": xr.Dataset(), GROUP: ours} | {name: _storable(group) for name, group in groups.items()}
    try:
        # Built in memory, since HDF5 does not recover from a full disk.
        content = xr.DataTree.from_dict(tree | {"/": tree["/"].assign_attrs(marks)}).to_netcdf(engine="h5netcdf")
    except ValueError as error:
        raise InputError(f"NetCDF cannot hold these labels. Rename or drop the one at fault: {error}") from error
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
    """What a file of ours says that it holds, such as "fit" or "grid". None for any other file."""
    import h5py

    with contextlib.suppress(Exception):
        if os.path.isfile(path):
            with open(path, "rb") as stream, h5py.File(stream) as file:
                return _attribute(file, FORMAT)
    return None


def _check_marks(file: Any, path: str, wanted: str) -> None:
    holds, version = _attribute(file, FORMAT), _attribute(file, VERSION)
    if holds is None:
        raise InputError(
            f"{path} is not a saved {wanted}: {_CONTENTS[wanted][1]}.save did not write it. If it holds data, read "
            "one series with read_series, or use fit_many for a field."
        )
    if holds != wanted and holds in _CONTENTS:
        words, owner = _CONTENTS[holds]
        raise InputError(f"{path} holds {words}, not a {_CONTENTS[wanted][1]}. bayes_tghar.load opens it as a {owner}.")
    if not isinstance(version, int) or version < 1:
        raise ValueError(f"its format version is {version!r}")
    if holds != wanted or version > LATEST:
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


def read(path: str, holds: str = "fit") -> tuple[Any, Arrays]:
    """The description and the arrays, exactly as they were written."""
    import h5py

    if not os.path.isfile(path):
        raise InputError(f"There is no file {path}. Give the path of a file that {_CONTENTS[holds][1]}.save wrote.")
    with open(path, "rb") as stream:
        if stream.read(4) != b"\x89HDF":
            raise InputError(f"{path} is not a saved {holds}, or is damaged: it does not begin as NetCDF-4 files do.")
        try:
            with h5py.File(stream) as file:
                _check_marks(file, path, holds)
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


def save(
    path: object,
    holds: str,
    parts: tuple[Any, Arrays],
    restore: Callable[[Any, Arrays], Any],
    groups: Mapping[str, Any],
) -> None:
    """Write a description and its arrays, unless `restore` could not put them together again."""
    name = checked_path(path)
    try:
        restore(*parts)
    except _FAULTS as error:
        raise InputError(f"This {holds} cannot be saved, since it would not load again: {error}.") from error
    write(name, *parts, groups, holds)


def load(path: object, holds: str, restore: Callable[[Any, Arrays], Saved]) -> Saved:
    """What `restore` makes of a file's description and arrays. It may raise whatever error the first fault gives."""
    name = checked_path(path)
    parts = read(name, holds)
    try:
        return restore(*parts)
    except _FAULTS as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else str(error)[:300].rstrip(".")
        raise InputError(
            f"{name} does not hold a valid {holds} ({cause}). Restore it from a copy, or fit again."
        ) from error
