"""Workbooks: the paper examples, a user's own data, sheets and charts."""

from tvp_engine.moved import keep_old_names

keep_old_names(
    __name__,
    {
        "books.": "var regression plan own_data papers recipes sections",
        "reading.formats.": "reading.files reading.text_files reading.spreadsheets reading.stata "
        "reading.error_cells",
        "reading.lookup.": "reading.library reading.choices reading.advice reading.selection",
        "reading.series.": "reading.observations reading.timeline reading.spacing reading.frequencies "
        "reading.sample reading.formulas reading.transforms",
        "reading.series.variables": "reading.wanted",
        "reading.tables.": "reading.table reading.header reading.data_rows reading.other_rows "
        "reading.merged_cells reading.side_by_side reading.grids reading.split_times "
        "reading.time_cells reading.time_column reading.printed_numbers",
        "selftest": "trial",
        "selftest.checks": "self_test_checks",
        "selftest.workbook": "self_test",
        "xlsx": "kit",
    },
)
