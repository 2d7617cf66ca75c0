"""Reading tables as people really save them. Every cell is text, and every reader streams."""

from tabular.table import Row, Table, open_table, read_rows

__all__ = ["Row", "Table", "open_table", "read_rows"]
