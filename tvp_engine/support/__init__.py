"""What knows nothing of the model: checked values, typed words and arithmetic, calendars, caches, threads."""
