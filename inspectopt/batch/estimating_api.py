"""The Python API's side of `estimating`: keywords in place of flags, and a dict in place of a folder."""

import json
import logging
import os
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from inspectopt.batch import estimating
from inspectopt.batch.arguments import (
    PathOrRows,
    as_choice,
    as_choices,
    as_date,
    as_given,
    as_number,
    as_text,
)
from inspectopt.estimation import options
from inspectopt.estimation.cells import is_named
from inspectopt.inputs.dates import parse_date
from inspectopt.inputs.errors import InputError
from inspectopt.inputs.register import parse_start
from inspectopt.store.estimates import stored_form

_LIFETIME_COLUMN_FLAGS = ("time", "event", "censored", "entry", "count", "lower", "upper", "start")
_GROWTH_COLUMN_FLAGS = ("unit", "time", "size", "event", "nominal")
_CALIBRATION_COLUMN_FLAGS = ("size", "signal", "hit")

# How messages advise flags.
_BARE_COLUMN = re.compile(r"--column (?P<role>\w+)=(?P<name>\w+)")
_QUOTED_COLUMN = re.compile(r"""--column (['"])(?P<role>\w+)=(?P<name>.*?)\1""")
_EVENT_COLUMN = re.compile(r"""--(?P<role>event|censored) (['"]?)(?P<name>[^,'"]+)\2(?=, \S+ is )""")
_FLAG = re.compile(r"(?<!\S)--(?P<flag>[a-z]+(-[a-z]+)*)(?![\w/=-]|\.\w)( (?P<value>hour)\b)?")


def estimate_lifetimes(table: PathOrRows, **keywords: Any) -> dict[str, Any]:
    """What `estimate lifetimes --json` prints. Here and below, `keywords` are the public function's."""
    given, sheet = as_given(keywords["columns"]), _sheet(table, keywords["sheet"])
    law = as_choice("law", keywords["law"], options.LIFETIME_LAWS)
    at = as_date("at", keywords["at"], parse_date)
    time_unit = as_text("time_unit", keywords["time_unit"]) or ""
    by, mode = (as_text(name, keywords[name]) for name in ("by", "mode"))
    with _called_from_python(table, keywords, _LIFETIME_COLUMN_FLAGS):
        return _result(
            estimating.prepare_lifetimes(
                table, given, sheet, law=law, at=at, time_unit=time_unit, by=by, mode=mode
            )
        )


def estimate_growth(table: PathOrRows, **keywords: Any) -> dict[str, Any]:
    """What `estimate growth --json` prints."""
    given, sheet = as_given(keywords["columns"]), _sheet(table, keywords["sheet"])
    checked: dict[str, Any] = {
        "law": as_choice("law", keywords["law"], options.GROWTH_LAWS),
        "required": as_choices("with_", keywords["with_"], options.ADDITIONS),
        "excluded": as_choices("without", keywords["without"], options.ADDITIONS),
        "method": as_text("method", keywords["method"]),
        "by": as_text("by", keywords["by"]),
        "start": as_date("start", keywords["start"], parse_start),
        "time_unit": as_text("time_unit", keywords["time_unit"]) or "",
    }
    for name in ("critical", "gauge_sd", "initial"):
        checked[name] = as_number(name, keywords[name], options.check_size)
    with _called_from_python(table, keywords, _GROWTH_COLUMN_FLAGS):
        return _result(estimating.prepare_growth(table, given, sheet, **checked))


def calibrate(table: PathOrRows, **keywords: Any) -> dict[str, Any]:
    """What `calibrate --json` prints."""
    given, sheet = as_given(keywords["columns"]), _sheet(table, keywords["sheet"])
    threshold, floor, ceiling = (
        as_number(name, keywords[name]) for name in ("threshold", "floor", "ceiling")
    )
    response = as_choice("response", keywords["response"], options.RESPONSES) or options.DEFAULT_RESPONSE
    curve = as_choice("curve", keywords["curve"], options.CURVES)
    method = as_text("method", keywords["method"])
    stated = {name for name, value in keywords.items() if value is not None}
    if is_named(given, "signal"):
        stated.add("signal")
    with _called_from_python(table, keywords, _CALIBRATION_COLUMN_FLAGS):
        if estimating.calibrates_signals(given, stated):
            assert threshold is not None
            fitted = estimating.fit_signals(
                table, given, sheet, threshold=threshold, response=response, floor=floor, ceiling=ceiling
            )
            return json.loads(fitted.model_dump_json())
        method = options.DEFAULT_METHOD if method is None else method
        return _result(estimating.prepare_hits(table, given, sheet, curve=curve, method=method))


def _sheet(table: PathOrRows, sheet: object) -> str | None:
    if sheet is not None and not isinstance(table, str | os.PathLike):
        raise InputError("sheet: goes with the path of a workbook, not with rows.")
    return as_text("sheet", sheet)


def _result(job: estimating.Job) -> dict[str, Any]:
    result, _files = stored_form(job(options.DEFAULT_SEED), options.DEFAULT_SEED)
    return result


@contextmanager
def _called_from_python(
    table: PathOrRows, keywords: Collection[str], column_flags: Collection[str]
) -> Iterator[None]:
    """Errors name keywords in place of flags, and the log is silent unless the caller has set one up."""
    logger, silence = logging.getLogger("inspectopt"), logging.NullHandler()
    logger.addHandler(silence)
    try:
        yield
    except InputError as error:
        # A message may begin with the file's name, which must stay as it is.
        name = str(Path(table)) if isinstance(table, str | os.PathLike) else ""
        cause = str(error).removeprefix(name)
        raise InputError(str(error).removesuffix(cause) + _reworded(cause, keywords, column_flags)) from None
    finally:
        logger.removeHandler(silence)


def _reworded(message: str, keywords: Collection[str], column_flags: Collection[str]) -> str:
    """'--column time=Age' becomes columns={'time': 'Age'}, '--time' columns['time'], and '--at' `at`."""

    def as_columns(match: re.Match[str]) -> str:
        return f"columns={{{match['role']!r}: {match['name']!r}}}"

    def as_keyword(match: re.Match[str]) -> str:
        flag = match["flag"]
        keyword = {"with": "with_", "column": "columns"}.get(flag, flag.replace("-", "_"))
        if flag in column_flags:
            return f"columns['{flag}']"
        if keyword not in keywords:
            return match[0]
        if match["value"]:
            return f"{keyword}='{match['value']}'"
        # In front of a message, a keyword stands bare, as a scenario's key does.
        return keyword if match.string.startswith(f"--{flag}:") and not match.start() else f"`{keyword}`"

    message = message.removesuffix(estimating.ONLY_PRINTED).replace("--time, or --column", "--column")
    for pattern in (_BARE_COLUMN, _QUOTED_COLUMN, _EVENT_COLUMN):
        message = pattern.sub(as_columns, message)
    return _FLAG.sub(as_keyword, message)
