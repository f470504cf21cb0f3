"""The workbook of recipes: a sheet for each job that economists bring."""
