"""The example maps, which libpysal ships."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from scaffold_lib.core.checks import import_extra

MEXICO_COLUMNS = [f"PCGDP{year}" for year in range(1950, 2001, 10)]


def example_path(name: str) -> str:
    return import_extra("libpysal", "maps", "the example map").examples.get_path(name)


def georgia(columns: Sequence[str] = ("PctRural", "PctBach", "PctPov")) -> tuple[pd.DataFrame, Any]:
    """The 1990 census of 159 counties, and their shapes. By default, the shares of people who were
    rural, graduates and poor."""
    geopandas = import_extra("geopandas", "maps", "the example map")
    counties = geopandas.read_file(example_path("G_utm.shp"))
    return counties[list(columns)], counties.geometry


def north_carolina() -> Any:
    """Sudden infant deaths in 100 counties from 1974 to 1984, and those that births would imply."""
    geopandas = import_extra("geopandas", "maps", "the example map")
    areas = geopandas.read_file(example_path("sids2.shp")).set_crs(4267)
    deaths, births = areas["SID74"] + areas["SID79"], areas["BIR74"] + areas["BIR79"]
    return areas.assign(deaths=deaths, expected=births * deaths.sum() / births.sum())


def state_incomes() -> tuple[pd.DataFrame, Any]:
    """The log income per head of 48 states from 1929 to 2009, less each year's mean."""
    geopandas = import_extra("geopandas", "maps", "the example map")
    states = geopandas.read_file(example_path("us48.shp")).set_index("STATE_NAME")
    table = pd.read_csv(example_path("usjoin.csv"), index_col="Name").loc[states.index]
    logs = np.log(table.drop(columns="STATE_FIPS"))
    return logs - logs.mean(), states.geometry
