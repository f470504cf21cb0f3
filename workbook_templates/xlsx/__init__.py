"""What every workbook is made of: cells and formulas, their values, sheet layouts, charts and the file."""
