"""The example maps, which libpysal ships."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from scaffold_lib import Scaffold, scaffolds, tables
from scaffold_lib.core.checks import import_extra

MEXICO_COLUMNS = [f"PCGDP{year}" for year in range(1950, 2001, 10)]


def example_path(name: str) -> str:
    return import_extra("libpysal", "maps", "the example map").examples.get_path(name)


def mexico() -> tuple[tables.Table, Scaffold, Any]:
    """GDP per head of the 32 Mexican states from 1950 to 2000, their borders and their shapes."""
    table = tables.read_table(example_path("mexicojoin.shp"), columns=MEXICO_COLUMNS)
    named = tables.Table(table.X, table.columns, table.cells[["NAME", *MEXICO_COLUMNS]], [])
    return named, scaffolds.from_geometry(table.geometry), table.geometry


def georgia(columns: Sequence[str] = ("PctRural", "PctBach", "PctPov")) -> tuple[pd.DataFrame, Any]:
    """The 1990 census of 159 counties, and their shapes. By default, the shares of people who were
    rural, graduates and poor."""
    geopandas = import_extra("geopandas", "maps", "the example map")
    counties = geopandas.read_file(example_path("G_utm.shp"))
    return counties[list(columns)], counties.geometry


def us_income() -> tuple[pd.DataFrame, Any]:
    """Income per head of 48 states against their mean, each tenth year, and their shapes."""
    geopandas = import_extra("geopandas", "maps", "the example map")
    states = geopandas.read_file(example_path("us48.shp")).set_index("STATE_NAME")
    income = pd.read_csv(example_path("usjoin.csv"), index_col="Name").loc[states.index]
    income = income[[str(year) for year in range(1929, 2010, 10)]]
    return 100 * income / income.mean(), states.geometry.set_crs(4269).to_crs(5070)
