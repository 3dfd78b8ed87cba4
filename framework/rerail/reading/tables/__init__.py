"""The one reading layer for every table, and the writing of our own."""

from rerail.reading.tables.loading import read_table
from rerail.reading.tables.table import Table
from rerail.reading.tables.writing import csv_bytes

__all__ = ["Table", "csv_bytes", "read_table"]
