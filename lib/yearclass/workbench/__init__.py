"""From notebooks to finished documents (see docs/reports.md)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from yearclass.workbench.notebook import Notebook
    from yearclass.workbench.runner import Outcome, run, run_all

__all__ = ["Notebook", "Outcome", "run", "run_all"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the command line starts without pandas or papermill.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(
        import_module(f"{__name__}.{'notebook' if name == 'Notebook' else 'runner'}"), name
    )
