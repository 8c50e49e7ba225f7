"""Run by `make test-wheel` outside the checkout: with no extras, then with a page of the docs."""

import importlib.metadata
import importlib.util
import re
import sys
from pathlib import Path

import scaffold_lib as sl

assert Path(sl.__file__).is_relative_to(sys.prefix), sl.__file__
assert Path(sl.__file__).with_name("py.typed").is_file()
assert importlib.metadata.version("scaffold-lib") == sl.__version__
assert importlib.util.find_spec("scaffold_paper") is not None

if len(sys.argv) > 1:
    names = {}
    exec(re.search(r"```python\n(.*?)```", Path(sys.argv[1]).read_text(), re.DOTALL)[1], names)
    assert names["fit"].status == "optimal" and names["areas"]["region"].nunique() == 5
    print(names["fit"])
else:
    assert importlib.util.find_spec("matplotlib") is None
    data = sl.datasets.load_uci("vehicle")
    model = sl.ScaffoldKMeans(data.k, scaffold="mst").fit(data.X)
    assert model.status_ == "optimal" and round(model.inertia_, 6) == 6474.223953
    table = sl.read_table(sl.datasets.uci.DATA / "vehicle.csv", columns=["compactness"])
    assert table.X.shape == (846, 1)
    print(model.result_)
