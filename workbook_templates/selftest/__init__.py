"""`tvp selftest`: try the product in a real spreadsheet, and report what happened.

Each spreadsheet is driven from a process of its own, so that a call that hangs can be given up.
"""
