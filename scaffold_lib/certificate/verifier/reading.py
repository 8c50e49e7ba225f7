"""A certificate is untrusted. Its types, shapes and ranges are checked before any arithmetic."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.borders import MAX_BORDER, describe_prices
from ...core.checks import unmasked
from ...core.graph import matched
from ...core.noise import automatic_price
from ...core.rows import Rows


class CertificateError(ValueError):
    """A fit's claims are not borne out by its certificate.

    Examples
    --------
    >>> import scaffold_lib as sl
    >>> fit = sl.solve([0, 1, 10, 11], k=2, method="bound")
    >>> try:
    ...     sl.verify([0, 5, 10, 11], None, fit)
    ... except sl.CertificateError as refusal:
    ...     print(refusal)
    the objective is not the labels'
    """


def require(condition: Any, complaint: str) -> None:
    if not condition:
        raise CertificateError(complaint)


def array(value: Any, name: str, shape: tuple, whole: bool = False) -> np.ndarray:
    """A plain int64 or float64 copy. In `shape`, None stands for any length."""
    try:
        raw = np.array(value)
    except ValueError:
        raw = np.array(None)
    require(
        raw.dtype.kind in ("iu" if whole else "iuf"),
        f"{name}: malformed, since only {'whole ' * whole}numbers will do",
    )
    fits = raw.ndim == len(shape) and all(
        wanted in (None, length) for wanted, length in zip(shape, raw.shape, strict=True)
    )
    require(fits, f"{name}: malformed, since the shapes {raw.shape} and {shape} do not fit")
    return raw.astype(np.int64 if whole else np.float64)


def number(value: Any, name: str) -> float:
    return float(array(value, name, ()))


def rows(value: Any, name: str, shape: tuple, n: int) -> np.ndarray:
    numbers = array(value, name, shape, whole=True)
    require(((numbers >= 0) & (numbers < n)).all(), f"{name}: one names no row")
    return numbers


def sequence(value: Any, name: str) -> tuple:
    require(isinstance(value, tuple | list), f"{name}: malformed, since only a tuple will do")
    return tuple(value)


@dataclass(frozen=True, eq=False)
class Problem:
    X: np.ndarray
    edges: np.ndarray | None
    k: int | None
    penalty: float
    weights: np.ndarray
    sizes: np.ndarray
    min_size: float
    rtol: float
    max_size: float = np.inf
    is_most: bool = False  # whether K is claimed to be the largest possible
    borders: np.ndarray | None = None  # the price of each of `edges`
    border: Any = 0.0  # as it was stated: one price, or in the order of the scaffold's own edges

    @property
    def n(self) -> int:
        return len(self.X)

    @property
    def floor(self) -> float:
        return self.min_size * (1 - self._size_rounding)

    @property
    def ceiling(self) -> float:
        return self.max_size * (1 + self._size_rounding)

    @property
    def _size_rounding(self) -> float:
        return max(1e-12, self.n * np.finfo(float).eps)

    def compare(self, stated: dict[str, Any]) -> None:
        """None means what it means to `solve`."""
        unset: dict[str, Any] = {"k": None, "penalty": 0, "min_size": 0, "rtol": 1e-6}
        unset["max_size"], unset["border"] = np.inf, 0
        unset["weights"] = unset["sizes"] = np.ones(self.n)
        for name, value in stated.items():
            if name not in unset:
                raise TypeError(f"verify takes no {name!r}; you can state {', '.join(unset)}")
            agrees = self._has(name, unset[name] if value is None else value)
            require(agrees, f"the certificate has another {name}: it is for {self.describe()}")

    def _has(self, name: str, value: Any) -> bool:
        word = value if isinstance(value, str) else ""
        if (name, word) == ("k", "max"):
            return self.is_most
        if (name, word) == ("penalty", "auto"):
            raise ValueError('a proof is about a number, so state penalty=fit.penalty, not "auto"')
        if name != "border" or self.edges is None:
            return np.array_equal(value, getattr(self, name))
        if word == "auto":
            price = automatic_price(self.X, self.weights, self.edges)
            return np.allclose(self.border, price, rtol=1e-12, atol=0)
        return np.shape(value) in [(), (len(self.edges),)] and bool(np.all(value == self.border))

    def describe(self) -> str:
        graph = "no scaffold" if self.edges is None else f"{len(self.edges)} edges"
        parts = [f"{self.n} rows", graph, f"k={self.k}" if self.k else f"penalty={self.penalty:g}"]
        parts += [f"border={describe_prices(self.border)}"] * bool(np.any(self.border))
        parts += ["the most"] * self.is_most
        for name, values in [("weights", self.weights), ("sizes", self.sizes)]:
            if (values != 1).any():
                parts.append(f"{name} from {values.min():g} to {values.max():g}")
        parts += [f"min_size={self.min_size:g}"] * (self.min_size > 0)
        parts += [f"max_size={self.max_size:g}"] * (self.max_size < np.inf)
        return ", ".join([*parts, f"rtol={self.rtol:g}"])


def read_problem(table: Rows, scaffold: Any, certificate: Any) -> Problem:
    points = np.array(unmasked(table.X), float).reshape(table.n, -1)
    require(points.size and np.isfinite(points).all(), "X must hold finite numbers")
    n, spread = len(points), np.ptp(points / 2, axis=0).max()
    require(spread == 0 or 1e-50 < spread < 1e50, "X is too extreme to square; rescale it")
    weights = array(certificate.weights, "the weights", (None,))
    same_size = n == len(weights) and (scaffold is None or scaffold.n == n)
    require(same_size, "X, the scaffold and the certificate differ in size")
    places: Any = slice(None)
    if getattr(scaffold, "ids", None) is not None:
        scaffold, places = matched(scaffold, table)
    edges = None if scaffold is None else rows(scaffold.edges, "the edges", (None, 2), n)

    k = None if certificate.k is None else int(array(certificate.k, "k", (), whole=True))
    penalty, min_size, max_size, rtol = (
        number(getattr(certificate, name), name)
        for name in ("penalty", "min_size", "max_size", "rtol")
    )
    sizes = array(certificate.sizes, "the sizes", (n,))
    count = 0 if edges is None else len(edges)
    shape = (count,) if isinstance(certificate.border, np.ndarray) else ()
    border = array(certificate.border, "the prices on the edges", shape)
    in_range = {
        "a price on an edge": ((border >= 0) & (border <= MAX_BORDER)).all(),
        "k": k is None or 1 <= k <= n,
        "penalty": penalty == 0 or (k is None and 1e-120 <= penalty <= 1e120),
        "a weight": are_weights(weights),
        "a size": sizes.min() >= 0 and sizes.max() < np.inf,
        "min_size": 0 <= min_size < np.inf,
        "max_size": max_size > 0,
        "rtol": 0 <= rtol < 1,
    }
    for name, is_in_range in in_range.items():
        require(is_in_range, f"{name} is out of range")
    require(edges is not None or not border.any(), "a price on borders needs a scaffold")
    return Problem(
        points,
        edges,
        k,
        penalty,
        weights,
        sizes,
        min_size,
        rtol,
        max_size,
        certificate.more_blocks is not None,
        np.broadcast_to(border, count)[places] if count and border.any() else None,
        border[()],
    )


def are_weights(weights: np.ndarray) -> bool:
    return weights.min() >= 1e-30 and weights.max() <= min(1e30, 1e15 * weights.min())
