"""The files that `tvp new` once misread, with their right results."""

import json
import shlex

from tests.support.data_files import Files
from workbook_templates.reading.series.values import shown_time


def test_each_case_with_a_stated_result(shared, tmp_path):
    cases = json.loads((shared / "files" / "cases.json").read_text())
    cases = [case for case in cases if isinstance(case["expect"], dict)]
    assert cases
    for case in cases:
        data = Files(tmp_path, (shared / "files" / case["file"]).read_bytes()).read(shlex.join(case["args"]))
        found = [shown_time(data.times[0]), shown_time(data.times[-1]), len(data.y), data.y[0], data.y[-1]]
        assert found == list(case["expect"].values()), case
