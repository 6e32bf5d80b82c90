"""What the tests of every estimate share."""

from pathlib import Path


def saved(table, name="table.csv"):
    """A file with this text, or with these columns."""
    if isinstance(table, dict):
        rows = [table, *zip(*table.values(), strict=True)]
        table = "".join(",".join(map(str, row)) + "\n" for row in rows)
    Path(name).write_text(table, encoding="utf-8")
    return name


def estimates(candidate):
    return {key: value["estimate"] for key, value in candidate["parameters"].items()}
