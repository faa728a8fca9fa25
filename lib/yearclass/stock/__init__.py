"""The validated, immutable specification of a stock, its data, and edits of both."""
