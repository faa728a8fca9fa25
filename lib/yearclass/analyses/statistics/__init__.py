"""The statistics behind tuning and diagnostics, as pure functions of arrays."""
