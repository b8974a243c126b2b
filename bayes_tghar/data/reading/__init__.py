"""A file as an agency, a logger or a spreadsheet saves it, read as a series on a regular index."""

from bayes_tghar.data.reading.table import Table, read_series, read_table, read_wide

__all__ = ["Table", "read_series", "read_table", "read_wide"]
