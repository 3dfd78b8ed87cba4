"""The line and its plans as plain data for the pages, in the words and charts of the report."""
