"""A workbench for fisheries stock assessment."""

__version__ = "0.1.0"
