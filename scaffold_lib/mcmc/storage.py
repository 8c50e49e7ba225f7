"""Runs in files: a NumPy archive, read without pickle, whose array `format` holds its number."""

import json
import zipfile
import zlib
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..core.rows import RowLabels
from ..core.writing import replacing
from .by_block import Regional
from .chains import MAX_DRAW_BYTES, Draws
from .likelihoods import SPHERICAL, WISHART, BlockMeans

FORMAT = 1
MAX_BYTES = 2 * MAX_DRAW_BYTES  # unpacked, with the model's own arrays
DAMAGE = (ValueError, TypeError, LookupError, OSError, EOFError, MemoryError, RuntimeError)


def save(run: Any, path: str | PathLike) -> None:
    arrays = {name: getattr(run, name) for name in Draws._fields if getattr(run, name) is not None}
    arrays |= {"format": FORMAT, "seconds": run.seconds, "seed": str(run.seed), "thin": run.thin}
    if (index := run._index) is not None:
        names = json.dumps([list(index.names), index.is_named], default=str)
        arrays["index"] = np.frombuffer(names.encode(), np.uint8)
    if (regional := run._regional) is not None:
        arrays |= {"ends": regional.ends, "k": regional.k, **regional.means._asdict()}
    with replacing(path) as draft, draft.open("wb") as file:
        np.savez_compressed(file, **arrays)


def load(path: str | PathLike) -> dict[str, Any]:
    """The fields of a `Posterior`."""
    path = Path(path).expanduser()
    with path.open("rb") as file:
        try:
            if (size := sum(each.file_size for each in zipfile.ZipFile(file).filelist)) > MAX_BYTES:
                raise ValueError(f"it unpacks to {size:,} bytes, past {MAX_BYTES:,}")
            file.seek(0)
            arrays = np.load(file, allow_pickle=False)
            if (version := int(arrays["format"])) <= FORMAT:
                return _checked(dict(arrays))
        except (*DAMAGE, OverflowError, zipfile.BadZipFile, zlib.error) as error:
            raise ValueError(f"{path.name} is damaged, or is not a saved run ({error})") from None
    raise ValueError(
        f"{path.name}: its format {version} is newer than {FORMAT}; upgrade scaffold_lib"
    )


def _checked(arrays: dict[str, np.ndarray]) -> dict[str, Any]:
    """Kernels index by the labels and do not check them, so every shape and range is tested."""

    def take(name: str, shape: tuple, dtype: type, least: Any = -np.inf, most: Any = np.inf) -> Any:
        array: np.ndarray = arrays[name].astype(dtype, "C", "safe", copy=False)
        if array.shape != shape or not ((array >= least) & (array <= most)).all():
            raise ValueError(f"its {name} has the wrong shape or range")
        return array if shape else array.item()

    chains, draws, n = shape = arrays["labels"].shape
    labels = take("labels", shape, np.int16 if n < 2**15 else np.int32, 0, n - 1)
    highest = np.maximum.accumulate(labels, axis=2)
    if labels[..., 0].max() or np.diff(highest).max(initial=0) > 1:
        raise ValueError("its labels are not numbered by first appearance")
    counts, each = highest[..., -1].astype(np.int64) + 1, (chains, draws)
    fields = {
        "labels": labels,
        "n_clusters": take("n_clusters", each, np.int64, counts, counts),
        "log_posterior": take("log_posterior", each, float),
        "log_u": take("log_u", each, float, -1e300, 1e300) if "log_u" in arrays else None,
        "moves": take("moves", each, np.int64, -1, 1),
        "seconds": take("seconds", (), float, 0),
        "thin": take("thin", (), np.int64, 1),
        "seed": int(arrays["seed"].item()),
    }
    if "index" in arrays:
        names, is_named = json.loads(arrays["index"].tobytes())
        names = [tuple(name) if isinstance(name, list) else name for name in names]
        if len(names) != n:
            raise ValueError("its index has the wrong length")
        fields["_index"] = RowLabels(names, "column", bool(is_named))
    if "ends" in arrays:
        d, widths = len(arrays["centre"]), arrays["weights"].shape[1]
        means = BlockMeans(
            take("kind", (), np.int64, SPHERICAL, WISHART),
            take("totals", (n, d), float),
            take("weights", (n, d if widths > 1 else 1), float, 0),
            take("centre", (d,), float),
            take("kappa", (), float, 0),
            take("variance", (), float, 0),
        )
        ends = take("ends", (len(arrays["ends"]), 2), np.int64, 0, n - 1)
        fields["_regional"] = Regional(ends, means, take("k", (), np.int64, 0, n))
    return fields
