"""Sentences generated from a stock and its results, in Markdown. They only describe."""
