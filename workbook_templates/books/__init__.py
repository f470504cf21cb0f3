"""What each workbook holds: the papers, the recipes, the VAR and a user's own data."""
