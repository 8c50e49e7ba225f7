"""Writing a file whole or not at all."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path


def require_writable(path: Path) -> None:
    """Replacing a file takes only its folder's permission, so the file's own is checked too."""
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder; name a file in it")
    target = path.resolve()
    folder = next(parent for parent in target.parents if parent.exists())
    if not folder.is_dir():
        raise NotADirectoryError(f"{path} cannot be written, since {folder} is not a folder")
    for kind, place in [("it", target), ("its folder", folder)]:
        # An administrator has access to anything, but a mode of 0444 still says to keep it.
        if place.exists() and not (os.access(place, os.W_OK) and place.stat().st_mode & 0o222):
            raise PermissionError(errno.EACCES, f"{kind} is read-only", str(path))
    # SQLite would lay the old file's log over the new one.
    for log in (target.with_name(target.name + ending) for ending in ("-wal", "-journal")):
        if log.exists():
            raise PermissionError(
                f"{path} is open in another program, such as a GIS; close it there, or write to "
                f"another folder. If it is not open, a program that crashed left {log.name}"
            )


@contextmanager
def replacing(path: str | PathLike) -> Iterator[Path]:
    """A place beside `path` to write to, which takes its place in one step if all goes well."""
    path = Path(path).expanduser()
    if path.exists() and not (path.is_file() or path.is_dir()):  # a pipe has nothing to lose
        yield path
        return
    require_writable(path)
    target = path.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as folder:
        yield (draft := Path(folder, path.name))
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        if target.exists():
            _copy_permissions(target, draft)
        draft.replace(target)


def _copy_permissions(old: Path, new: Path) -> None:
    """The group, for a member of it, and the owner, for an administrator. Windows has neither."""
    for owner in (-1, old.stat().st_uid) if hasattr(os, "chown") else ():
        with suppress(PermissionError):
            os.chown(new, owner, old.stat().st_gid)
    shutil.copymode(old, new)
