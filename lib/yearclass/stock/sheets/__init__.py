"""The one reader of data tables, in the forms that people keep them (docs/tables.md)."""

from yearclass.stock.sheets.decoding import read_text
from yearclass.stock.sheets.layout import Column, Layout
from yearclass.stock.sheets.reader import read_table
from yearclass.stock.sheets.writer import write_table

__all__ = ["Column", "Layout", "read_table", "read_text", "write_table"]
