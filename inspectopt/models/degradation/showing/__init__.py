"""A work list as people read it: a summary, a table, a workbook and a report. `answer.py` is the door."""
