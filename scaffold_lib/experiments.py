"""Released notebooks import `scaffold_paper` under this name. Each module is loaded only once."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

OLD, NEW = __name__, "scaffold_paper"


class _Alias:
    """An import hook that answers for the names below this module, and for no others."""

    def find_spec(self: Any, name: str, *_: Any) -> ModuleSpec | None:
        is_ours = name.startswith(f"{OLD}.") and find_spec(name.replace(OLD, NEW, 1))
        return ModuleSpec(name, self) if is_ours else None

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(module.__name__.replace(OLD, NEW, 1))


sys.meta_path.insert(0, _Alias())
sys.modules[OLD] = import_module(NEW)
