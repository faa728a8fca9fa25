"""Which code produced a result."""

import os
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

import yearclass
from yearclass.results.files import file_hash, value_hash

# The packages whose release can change a number or a figure.
_PACKAGES = ("numpy", "scipy", "numba", "pandas", "xarray", "nutpie", "matplotlib")


@cache
def software_versions() -> dict[str, str]:
    versions = {"yearclass": yearclass.__version__, "python": platform.python_version()}
    for package in _PACKAGES:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            continue
    return versions


@cache
def code_version() -> str:
    """A hash of the library's source, which tells apart edits within one release.

    Someone who is editing the library can pin it with YEARCLASS_CODE_VERSION.
    """
    if pinned := os.environ.get("YEARCLASS_CODE_VERSION"):
        return pinned
    root = Path(yearclass.__file__).parent
    names = sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py"))
    return value_hash({name: file_hash(root / name) for name in names})
