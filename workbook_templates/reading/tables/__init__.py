"""The tables in a sheet of cells: their headers, rows, times and numbers."""
