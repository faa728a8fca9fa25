"""Ways to load no more of a large package than is needed."""

import importlib.machinery
import importlib.util
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_lock = threading.Lock()
_loaded: dict[str, Any] = {}


def compiled_module(name: str) -> Any:
    """Raises ImportError if it has moved, so callers keep a public import to fall back on."""
    top, *between, _ = name.split(".")
    with _lock:
        if name in sys.modules:
            return sys.modules[name]
        if name not in _loaded:
            package = importlib.util.find_spec(top)
            roots = (package and package.submodule_search_locations) or []
            folders = [str(Path(root, *between)) for root in roots]
            spec = importlib.machinery.PathFinder.find_spec(name, folders)
            if spec is None or spec.loader is None:
                raise ImportError(name)
            module = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            sys.modules.pop(name, None)  # or its package, imported later, would not adopt it
            _loaded[name] = module
        return _loaded[name]


@contextmanager
def hidden(name: str) -> Iterator[None]:
    """Make a package that is not yet loaded look absent to the imports in this block."""
    if name in sys.modules:
        yield
        return
    sys.modules[name] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        del sys.modules[name]
