"""Analyses of a fitted stock. Each is a list of edited stocks and a summary of their fits."""
