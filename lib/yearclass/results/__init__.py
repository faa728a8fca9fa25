"""Save and load results in an open, versioned format (see docs/results.md)."""

from yearclass.results.store import Stored, load_result, provenance, save_result

__all__ = ["Stored", "load_result", "provenance", "save_result"]
