"""Fits in files. Nothing in a file is ever executed.

A file is a zip archive. `fit.json` holds the format's number and the fit, as nested objects that
name their type. An array is a reference to a stretch of `arrays.bin`, which is little-endian.
Format 2 adds a certificate's `others`, and format 3 the `border` of a fit and of its certificate.
A field that a file lacks takes its default. Beside the fit stand its `penalty`; `data`, a
fingerprint of X; and `source`, a digest of the name of its table.
"""

import json
import math
import zipfile
import zlib
from dataclasses import fields, is_dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..core.writing import replacing
from . import Certificate, Cuts, Decision, Dual, Leaf, Piece

FORMAT = 3
MAX_BYTES = {"fit.json": 2**28, "arrays.bin": 2**32}  # unpacked
TYPES = {kind.__name__: kind for kind in (Certificate, Piece, Leaf, Decision, Dual, Cuts)}
DTYPES = ("<f8", "<i8", "<i4")
FIELD_TYPES: dict[str, Any] = {
    **dict.fromkeys(["objective", "sse", "lower_bound", "seconds"], int | float),
    **dict.fromkeys(["method", "reason"], str),
    "labels": np.ndarray | None,
    "border": int | float | np.ndarray,
    "history": np.ndarray,
    "work": dict,
    "certificate": Certificate | None,
}


def save(fit: Any, path: str | PathLike) -> None:
    arrays = _Arrays()
    record = {"format": FORMAT, "fit": _encode(fit, arrays)}
    record |= {"data": fit._fingerprint, "source": fit._source, "penalty": fit._penalty}
    text = json.dumps(record).encode()
    _check_size("fit.json", len(text))
    _check_size("arrays.bin", arrays.size)
    with (
        replacing(path) as draft,
        zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.writestr("fit.json", text)
        with archive.open("arrays.bin", "w", force_zip64=True) as member:
            member.writelines(array.tobytes() for array in arrays.stored)


def load(path: str | PathLike, fit_type: type) -> Any:
    path = Path(path).expanduser()
    with path.open("rb") as file:
        try:
            return _read(zipfile.ZipFile(file), fit_type)
        except _Refusal as refusal:
            raise ValueError(f"{path.name}: {refusal}") from None
        except (
            ValueError,
            TypeError,
            AttributeError,
            LookupError,
            OSError,
            EOFError,
            RuntimeError,
            OverflowError,
            zipfile.BadZipFile,
            zlib.error,
        ) as error:
            raise ValueError(f"{path.name} is damaged, or is not a saved fit ({error})") from None


class _Refusal(ValueError):
    pass


def _check_size(name: str, size: int) -> None:
    if size > MAX_BYTES[name]:
        raise _Refusal(f"too large: {name} takes {size:,} bytes, past {MAX_BYTES[name]:,}")


def _read(archive: zipfile.ZipFile, fit_type: type) -> Any:
    def unpack(name: str) -> bytes:
        _check_size(name, size := archive.getinfo(name).file_size)
        with archive.open(name) as member:
            return member.read(size + 1)

    record = json.loads(unpack("fit.json"))
    if record["format"] > FORMAT:
        raise _Refusal(
            f"its format {record['format']} is newer than {FORMAT}; upgrade scaffold_lib"
        )
    fit: Any = _decode(record["fit"], bytearray(unpack("arrays.bin")), TYPES | {"Fit": fit_type})
    if type(fit).__name__ != "Fit" or fit.status not in ("optimal", "incomplete", "infeasible"):
        raise ValueError("it holds no fit with a known status")
    for name, kind in FIELD_TYPES.items():
        if not isinstance(getattr(fit, name), kind):
            raise ValueError(f"its {name} has the wrong type")
    if fit.history.shape[1:] != (3,):
        raise ValueError("its history has the wrong shape")
    if (labels := fit.labels) is not None:
        are_whole = labels.ndim == 1 and labels.dtype.kind == "i"
        if not (are_whole and 0 <= labels.min() <= labels.max() < len(labels)):
            raise ValueError("a label is out of range")
    repr((fit, fit.certificate))  # which uses the fields that state its problem
    fingerprint = tuple(map(float, record.get("data", ())))
    penalty = None if record.get("penalty") is None else float(record["penalty"])
    source = str(record.get("source", ""))
    return replace(fit, _fingerprint=fingerprint, _source=source, _penalty=penalty)


class _Arrays:
    """Sibling leaves share their multipliers, so each array is stored once."""

    def __init__(self) -> None:
        self.stored: list[np.ndarray] = []
        self.references: dict[int, dict] = {}
        self.size = 0

    def reference(self, array: np.ndarray) -> dict:
        if id(array) not in self.references:
            dtype = "<f8" if array.dtype.kind == "f" else "<i4" if array.itemsize <= 4 else "<i8"
            self.references[id(array)] = {"type": dtype, "shape": array.shape, "at": self.size}
            self.stored.append(array.astype(dtype, copy=False))
            self.size += self.stored[-1].nbytes
        return self.references[id(array)]


def _encode(value: Any, arrays: _Arrays) -> Any:
    if isinstance(value, np.ndarray):
        return arrays.reference(value)
    if is_dataclass(value) or hasattr(value, "_fields"):
        names = getattr(value, "_fields", None) or [field.name for field in fields(value)]
        names = [name for name in names if not name.startswith("_")]
        return {"type": type(value).__name__} | {
            name: _encode(getattr(value, name), arrays) for name in names
        }
    if isinstance(value, dict):
        return {name: _encode(item, arrays) for name, item in value.items()}
    if isinstance(value, tuple | list):
        return [_encode(item, arrays) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _decode(value: Any, data: bytearray, types: dict[str, type]) -> Any:
    if isinstance(value, list):
        return tuple(_decode(item, data, types) for item in value)
    if not isinstance(value, dict):
        return value
    parts = {name: _decode(item, data, types) for name, item in value.items() if name != "type"}
    if value.get("type") in DTYPES:
        count = math.prod(map(int, parts["shape"]))
        return np.frombuffer(data, value["type"], count, parts["at"]).reshape(parts["shape"])
    return types[value["type"]](**parts) if "type" in value else parts
