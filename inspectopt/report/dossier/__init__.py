"""The report that is signed: long tables and small plots. `page.py` is the door."""
