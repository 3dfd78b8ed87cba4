"""The one reading layer for every table, and the writing of our own."""

from rerail.reading.tables.loading import open_table, read_table
from rerail.reading.tables.row_filter import RowFilter
from rerail.reading.tables.table import ColumnName, Table
from rerail.reading.tables.table_file import TableFile
from rerail.reading.tables.writing import csv_bytes

__all__ = ["ColumnName", "RowFilter", "Table", "TableFile", "csv_bytes", "open_table", "read_table"]
