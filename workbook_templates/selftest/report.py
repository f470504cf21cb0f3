"""The findings as one HTML file, with the charts inside it, so that it can be sent by mail."""

import base64
from collections.abc import Mapping, Sequence
from html import escape

from workbook_templates.selftest.steps import Finding
from workbook_templates.xlsx import style

_STYLE = f"""
body {{ font: 15px/1.4 {style.FONT}, sans-serif; max-width: 64em; margin: 2em auto; padding: 0 1em }}
table {{ border-collapse: collapse; width: 100% }}
th, td {{ text-align: left; vertical-align: top; padding: .3em .7em; border-bottom: 1px solid #ddd }}
th, td:nth-child(-n+3) {{ white-space: nowrap }}
.pass {{ color: {style.TEAL}; font-weight: bold }} .FAIL {{ color: {style.RED}; font-weight: bold }}
img {{ max-width: 48%; margin: .5%; vertical-align: top }} pre {{ white-space: pre-wrap }}
"""


def verdict(results: Mapping[str, Sequence[Finding]]) -> str:
    passed = [finding.passed for findings in results.values() for finding in findings]
    if all(passed):
        return f"PASS: all {len(passed)} steps went well in {' and '.join(results)}."
    return f"FAIL: {passed.count(False)} of {len(passed)} steps went wrong."


def report(results: Mapping[str, Sequence[Finding]], appendices: Mapping[str, str]) -> bytes:
    """`results` are by spreadsheet, and `appendices` are plain texts by their headings."""
    headline = verdict(results)
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8"><title>TVP self-test</title>',
        f"<style>{_STYLE}</style><h1>TVP self-test</h1>",
        f'<p class="{"pass" if headline.startswith("PASS") else "FAIL"}">{headline}</p>',
    ]
    for spreadsheet, findings in results.items():
        parts.append(f"<h2>{spreadsheet}</h2><table><tr><th>Step<th>Result<th>Time to open<th>What happened")
        parts += [*map(_row, findings), "</table>"]
    parts += [f"<h2>{heading}</h2><pre>{escape(text)}</pre>" for heading, text in appendices.items()]
    for spreadsheet, findings in results.items():
        for finding in (each for each in findings if each.pictures):
            parts.append(f"<h2>The charts of {escape(finding.name)} in {spreadsheet}</h2>")
            parts += [
                f'<img alt="Chart {number}" src="data:image/png;base64,{base64.b64encode(picture).decode()}">'
                for number, picture in enumerate(finding.pictures, 1)
            ]
    return "\n".join(parts).encode(errors="backslashreplace")


def _row(finding: Finding) -> str:
    word = "pass" if finding.passed else "FAIL"
    seconds = "" if finding.seconds_to_open is None else f"{finding.seconds_to_open:.1f} s"
    notes = "<br>".join(map(escape, finding.notes))
    return f'<tr><td>{escape(finding.name)}<td class="{word}">{word}<td>{seconds}<td>{notes}'
