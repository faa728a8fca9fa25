"""Close-kin mark-recapture: finding kin, simple estimates, and simulation (docs/close-kin.md)."""

from importlib import import_module
from typing import Any

_MODULES = {
    "KinFinding": "finding",
    "find_kin": "finding",
    "one_line_estimate": "simple",
    "trend_estimate": "simple",
    "read_design": "design",
    "simulate_pedigree": "pedigree",
    "simulate_genotypes": "inheritance",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
