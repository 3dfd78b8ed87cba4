"""Reading and writing files: scenarios, tables and plans."""
