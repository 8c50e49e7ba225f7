"""papermill only warns of a mistyped parameter, and guesses a type for each `-p` value."""

import ast
import difflib
import re
from typing import Any

INJECTED = "# Parameters\n"  # how papermill's cell begins
NOT_FLAGS = [("standardise", "noise")]


def check_parameters(namespace: dict[str, Any]) -> None:
    """Refuse a name that the parameters cell lacks, and give text and flags their types back."""
    cells = namespace.get("In", [])
    for place, cell in list(enumerate(cells))[::-1]:
        if cell.startswith(INJECTED):
            if defaults := _assignments(cells[place - 1]):
                _check(_assignments(cell), defaults, namespace)
            return


def values_of(namespace: dict[str, Any]) -> dict[str, Any]:
    """The present values of the names that the parameters cell sets."""
    cells = [cell for cell in namespace.get("In", []) if re.search(r"(?m)^output_dir = ", cell)]
    return {
        name: namespace[name]
        for cell in cells
        for name in re.findall(r"(?m)^(\w+) = ", cell)
        if name in namespace
    }


def _assignments(cell: str) -> dict[str, Any]:
    """The names that a cell sets, each with its value if that is a plain constant."""
    nodes = [node for node in ast.parse(cell).body if isinstance(node, ast.Assign)]
    return {ast.unparse(node.targets[0]): getattr(node.value, "value", None) for node in nodes}


def _check(given: dict[str, Any], defaults: dict[str, Any], namespace: dict[str, Any]) -> None:
    for name in given:
        if name not in defaults and not name.startswith("PAPERMILL_"):
            nearest = difflib.get_close_matches(name.lower(), defaults, 1, cutoff=0)[0]
            raise ValueError(
                f"there is no parameter {name!r}; did you mean {nearest!r}? "
                f"This notebook takes {', '.join(defaults)}"
            )
        if isinstance(defaults.get(name), bool) and (name, namespace[name]) not in NOT_FLAGS:
            namespace[name] = as_flag(namespace[name], name)
        elif isinstance(defaults.get(name), str) and not isinstance(namespace[name], list):
            namespace[name] = as_text(namespace[name])


def as_text(value: Any) -> str:
    """A column called 2020 arrives as a number."""
    return "" if value is None else str(value)


def as_flag(value: Any, name: str) -> bool | None:
    """Only "True" and "False" are converted for us, and the string "false" would be true."""
    words = {
        "true": True,
        "yes": True,
        "1": True,
        "false": False,
        "no": False,
        "0": False,
        "none": None,
    }
    if str(value).lower() not in words:
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return words[str(value).lower()]
