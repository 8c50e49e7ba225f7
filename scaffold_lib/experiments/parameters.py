"""papermill guesses a type for each `-p` value. These undo the guesses that are wrong."""

from typing import Any


def as_text(value: Any) -> str:
    """A column called 2020 arrives as a number."""
    return "" if value is None else str(value)


def as_names(value: Any) -> list[str]:
    names = value if isinstance(value, list | tuple) else as_text(value).split(",")
    return [name for name in (str(name).strip() for name in names) if name]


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
