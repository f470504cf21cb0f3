"""A workbook for each of the five papers. Each module's `describe()` returns it."""
