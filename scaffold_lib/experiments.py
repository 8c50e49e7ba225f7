"""Released notebooks import `scaffold_paper` under this name."""

from importlib import import_module

__path__ = import_module("scaffold_paper").__path__
