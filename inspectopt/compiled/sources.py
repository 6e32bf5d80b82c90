"""The key of the kernel cache: a digest of the version and of every source file of the package.

numba freezes the value of each global that a kernel reads, and that may come from any module.
"""

import hashlib
import inspect
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from inspectopt.version import VERSION

_PACKAGE = Path(__file__).parent.parent
_ENTRY = re.compile(r"\w+\.\w+\.(?P<digest>[0-9a-f]{16})\.[0-9a-f]{16}.*\.(nbc|nbi|tmp)")
"""module.kernel.digest.variant, as `internals` and `fallback` name their files and drafts."""


class Sources(NamedTuple):
    folders: tuple[Path, ...]
    digest: str
    """Of the files as they were when this process imported its first kernel."""

    def are_unchanged(self) -> bool:
        """After an upgrade or an edit, a running process may hold a mixture. It must not store that."""
        return _digest(self.folders) == self.digest

    def remove_old_entries(self, folder: Path) -> None:
        """Of any kernel, even one that is gone. A job that misses its entry compiles it again."""
        for path in folder.iterdir():
            entry = _ENTRY.fullmatch(path.name)
            if entry and entry["digest"] != self.digest:
                with suppress(OSError):  # Another job's to remove, or another user's.
                    path.unlink()


def sources_of(function: Callable[..., Any]) -> Sources | None:
    """The package, and the folder of a kernel outside it. None if they cannot be read: then cache nothing."""
    folder = Path(inspect.getfile(function)).parent
    return _read((_PACKAGE,) if folder.is_relative_to(_PACKAGE) else (_PACKAGE, folder))


@cache
def _read(folders: tuple[Path, ...]) -> Sources | None:
    digest = _digest(folders)
    return Sources(folders, digest) if digest else None


def _digest(folders: tuple[Path, ...]) -> str | None:
    """By content, since installers and network disks do not keep times of change."""
    digest = hashlib.sha256(VERSION.encode())
    try:
        for folder in folders:
            for name, path in _modules(folder):
                text = path.read_bytes()
                digest.update(f"\0{name}\0{len(text)}\0".encode() + text)
    except OSError:
        return None
    return digest.hexdigest()[:16]


def _modules(folder: Path, package: str = "") -> list[tuple[str, Path]]:
    """Each file that could be imported, in order, with its name below `folder`."""
    modules = []
    for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
        if entry.name.endswith(".py") and entry.name.removesuffix(".py").isidentifier():
            modules.append((package + entry.name, Path(entry)))
        elif entry.name.isidentifier() and entry.name != "__pycache__" and entry.is_dir():
            modules += _modules(Path(entry), f"{package}{entry.name}/")
    return modules
