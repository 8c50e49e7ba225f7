"""Validi and Buchanan's districts of equal population, with the fewest cut edges."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import scaffold_lib as sl

from ..instances import district_map, districts

COUNTY_SECONDS, TRACT_SECONDS = 60, 13


def fits(full: bool) -> Iterator[dict[str, Any]]:
    try:
        published = districts().to_dict("index") if full else {}
    except sl.datasets.DataUnavailable as advice:
        print(f"skipped the districts: {advice}")
        return
    for name, theirs in published.items():
        sl.precompile()
        H, people = district_map(name)
        X, stated = np.zeros(H.n), {key: theirs[key] for key in ("k", "min_size", "max_size")}
        stated |= {"sizes": people, "border": 1}
        limit = COUNTY_SECONDS if "counties" in name else TRACT_SECONDS
        with warnings.catch_warnings(action="ignore", category=sl.IncompleteWarning):
            fit = sl.solve(X, H, **stated, time_limit=limit)
        if fit.certificate is not None and fit.status == "optimal":
            sl.verify(X, H, fit, **stated)
        if fit.objective < theirs["lower"] or fit.lower_bound > theirs["upper"]:
            raise AssertionError(f"{name} contradicts the published bounds")
        ours = {"cut edges": fit.objective, "bound": fit.lower_bound, "seconds": fit.seconds}
        others = {f"their {key}": theirs[key] for key in ("upper", "lower", "seconds")}
        yield {"map": name, "n": H.n, "k": theirs["k"], "status": fit.status} | ours | others
