"""The digest of a kernel's sources, which is part of the name of each of its entries in the cache."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple


class Sources(NamedTuple):
    digest: str

    def remove_old_entries(self, folder: Path, name: str) -> None:
        for old in folder.glob(f"{name}.*.nb[ci]"):
            if self.digest not in old.name:
                old.unlink(missing_ok=True)


def sources_of(function: Callable[..., Any]) -> Sources:
    return Sources(_source_digest(_home(Path(inspect.getfile(function)))))


def _home(source: Path) -> Path:
    """The package of the kernel's model, whose rooms call one another; or else the kernel's folder."""
    return next((folder for folder in source.parents if folder.parent.name == "models"), source.parent)


@cache
def _source_digest(home: Path) -> str:
    """Covers this package, and every file of the kernel's own that imports from it."""
    texts = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    texts += [
        text for path in sorted(home.rglob("*.py")) if b"inspectopt.compiled" in (text := path.read_bytes())
    ]
    return hashlib.sha256(b"".join(texts)).hexdigest()[:16]
