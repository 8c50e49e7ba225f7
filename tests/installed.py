"""Run by `make test-wheel`, outside the checkout, on an installation with no extras."""

import importlib.util
import sys
from pathlib import Path

import scaffold_lib as sl

assert Path(sl.__file__).is_relative_to(sys.prefix), sl.__file__
assert importlib.util.find_spec("matplotlib") is None

data = sl.datasets.load_uci("vehicle")
model = sl.ScaffoldKMeans(data.k, scaffold="mst").fit(data.X)
assert model.status_ == "optimal" and round(model.inertia_, 6) == 6474.223953
assert sl.read_table(sl.datasets.DATA / "vehicle.csv", columns=["compactness"]).X.shape == (846, 1)
print(model.result_)
