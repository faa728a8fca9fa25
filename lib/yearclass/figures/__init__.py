"""Figures of results, one module to a subject. They draw and compute nothing."""
