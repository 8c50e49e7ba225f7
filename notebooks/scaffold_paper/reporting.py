"""The paper's printed numbers, and tables that put ours beside them."""

import math
import re

import pandas as pd
from scipy import stats

from scaffold_lib import Fit
from scaffold_lib.core.jit import Ints
from scaffold_lib.datasets.uci import DATA


def wide_tables() -> None:
    """Show tables whole, and unwrapped so that the width of a time cannot change the layout."""
    pd.set_option("display.width", 1000, "display.max_columns", 50, "display.max_rows", 200)
    pd.set_option("display.max_colwidth", 100)
    pd.set_option("display.html.use_mathjax", False)  # a dollar sign in a cell is not mathematics


def show_as_text(table: pd.DataFrame) -> None:
    """Show a user's table. MathJax pairs no dollar signs or backslashes across a tag."""
    from IPython.display import display

    html = re.sub(r"[$\\]", r"<span>\g<0></span>", table.to_html(notebook=True, max_rows=200))
    display({"text/html": html, "text/plain": repr(table)}, raw=True)


def found(*sentences: str) -> None:
    """Show conclusions that were computed from this run, as a list."""
    from IPython.display import display

    text = "\n".join(f"- {sentence}" for sentence in sentences)
    display({"text/markdown": text, "text/plain": text}, raw=True)


def labels_of(fit: Fit) -> Ints:
    """The fit's labels, or else an error that gives its reason for having none."""
    if fit.labels is None:
        raise ValueError(f"the fit has no partition ({fit.status}): {fit.reason}")
    return fit.labels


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


def half_width(values: pd.Series) -> float:
    """Of the 95% Student interval for the mean."""
    return (
        float(stats.t.ppf(0.975, len(values) - 1) * values.sem()) if len(values) > 1 else math.nan
    )


def mean_interval(values: pd.Series, digits: int = 3) -> str:
    if len(values) < 2:
        return "" if values.empty else f"{values.iloc[0]:.{digits}f}"
    mean = round(values.mean(), digits) + 0  # no "-0.000"
    return f"{mean:.{digits}f} ± {half_width(values):.{digits}f}"


def share_limits(hits: pd.Series) -> tuple[float, float]:
    """Wilson's 95% interval for a proportion."""
    return tuple(stats.binomtest(int(hits.sum()), len(hits)).proportion_ci(method="wilson"))


def share_interval(hits: pd.Series) -> str:
    low, high = share_limits(hits)
    return f"{int(hits.sum())}/{len(hits)} ({low:.0%} to {high:.0%})"


def ratio_interval(logs: pd.Series) -> str:
    """A geometric mean and its 95% interval, from log ratios."""
    if logs.isna().any():
        return ""
    ratio, factor = math.exp(logs.mean()), math.exp(half_width(logs))
    return f"{ratio:.2f} ({ratio / factor:.2f} to {ratio * factor:.2f})"


def compared(logs: pd.Series) -> str:
    """Words for log ratios, to stand between "ours is" and "theirs"."""
    if not abs(logs.mean()) > half_width(logs):
        return "not clearly different from"
    return f"{float(f'{math.exp(logs.mean()):.2g}'):g} times"


def significant(table: pd.DataFrame, digits: int = 3) -> pd.DataFrame:
    """Rounded to significant digits, and blanks for what is missing."""
    return table.map(
        lambda value: "" if pd.isna(value) else f"{float(f'{value:.{digits}g}'):.{max(6, digits)}g}"
    )


def penalty_ranges(sse: pd.Series) -> pd.DataFrame:
    """For each K in the index, the penalties that choose it from those; blank if none does."""
    rows = {}
    for k, own in sse.items():
        slopes = (own - sse.drop(k)) / (sse.drop(k).index - k)
        least = max([0, *slopes[slopes.index > k]])
        most = min([math.inf, *slopes[slopes.index < k]])
        rows[k] = (least, most) if least <= most else (math.nan, math.nan)
    return pd.DataFrame(rows, ["chosen by a penalty from", "to"]).T
