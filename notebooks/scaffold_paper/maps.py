"""The example map, which libpysal ships."""

from typing import Any

import pandas as pd

from scaffold_lib.scaffolds import Scaffold, from_adjacency
from scaffold_lib.tables import Table


def mexico() -> tuple[Table, Scaffold, Any]:
    """GDP per head of the 32 Mexican states from 1950 to 2000, their borders and their shapes."""
    try:
        import geopandas
        import libpysal
    except ImportError:
        raise ImportError('the example map needs libpysal: pip install ".[maps]"') from None
    states = geopandas.read_file(libpysal.examples.get_path("mexicojoin.shp"))
    columns = [f"PCGDP{year}" for year in range(1950, 2001, 10)]
    cells = pd.DataFrame(states[["NAME", *columns]]).astype(str)
    borders = from_adjacency(libpysal.weights.Queen.from_dataframe(states, use_index=False))
    return Table(states[columns].to_numpy(float), columns, cells, []), borders, states.geometry
