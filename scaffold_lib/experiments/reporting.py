"""The paper's printed numbers, and tables that put ours beside them."""

import pandas as pd

from ..datasets import DATA


def paper_table(name: str, index: str | list[str]) -> pd.DataFrame:
    """A table transcribed from the paper into data/paper."""
    return pd.read_csv(DATA / "paper" / f"{name}.csv", index_col=index)


def beside(ours: pd.DataFrame, paper: pd.DataFrame) -> pd.DataFrame:
    """Our rows and columns, with the paper's value next to each of ours that it has."""
    columns = {}
    for name in ours.columns:
        columns[name, "ours"] = ours[name]
        if name in paper.columns:
            theirs = paper[name].astype(object).reindex(ours.index)
            columns[name, "paper"] = theirs.where(theirs.notna(), "")
    return pd.DataFrame(columns)


def seconds(value: float) -> str:
    """The one form in which notebooks print times. tests/nbval.cfg masks it."""
    return f"{value:.3f} s".rjust(11)
