"""Where compiled kernels are kept.

numba renews a cached kernel when its own file changes, but not when a subroutine or a constant in
another file does, and pip leaves caches behind. So each state of the sources has its own folder.
"""

import hashlib
import os
import re
import shutil
import tempfile
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
COMPILED = re.compile(r"^@(?:\w*kernel|\w*subroutine|intrinsic)$", re.MULTILINE)
IMPORT = re.compile(r"^from (\.+)([\w.]+) import", re.MULTILINE)


def kernel_sources() -> list[Path]:
    """The files that hold compiled code, and all that they import from."""
    found = [path for path in PACKAGE.rglob("*.py") if COMPILED.search(path.read_text("utf-8"))]
    for path in found:
        for dots, name in IMPORT.findall(path.read_text("utf-8")):
            module = path.parents[len(dots) - 1].joinpath(*name.split("."))
            source = module / "__init__.py" if module.is_dir() else module.with_suffix(".py")
            if source not in found:
                found.append(source)
    return sorted(found)


def cache_folder() -> str:
    """Under NUMBA_CACHE_DIR, the package or the user's cache. Empty if none can be written to."""
    sources = kernel_sources()
    key = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    own = PACKAGE / "__pycache__" / "kernels"
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    chosen = os.environ.get("NUMBA_CACHE_DIR", "")
    places = [Path(chosen, "scaffold_lib")] * bool(chosen) + [own, Path(user, "scaffold_lib")]
    for place in places if sources else []:
        try:
            (place / key).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=place / key).close()
        except OSError:
            continue
        if place == own:  # other installations may share the other places
            for stale in set(own.iterdir()) - {own / key}:
                shutil.rmtree(stale, ignore_errors=True)
        return str(place / key)
    return ""
