"""Cells in, cells out: the worksheet functions, and a folder for each spreadsheet host."""

from tvp_engine.moved import keep_old_names

keep_old_names(
    __name__,
    {
        "inputs.": "observations settings model restrictions mistakes",
        "times.": "local_labels numeric_times period_labels period_readings periods time_codes timeline",
    },
)
