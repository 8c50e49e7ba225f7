"""Without the Soybean file, nbval still runs the cells that use it, but cannot compare them."""

import scaffold_lib as sl
from scaffold_lib import datasets


def pytest_collection_modifyitems(items):
    sl.precompile()  # or the notice of compiling would count as output
    try:
        datasets.load_uci("soybean")
    except datasets.DataUnavailable:
        for item in items:
            if hasattr(item, "cell") and "needs-soybean" in item.cell.metadata.get("tags", []):
                item.options["check"] = False
