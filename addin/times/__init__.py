"""Time labels in cells, as periods."""
