"""What the report shows of a standby result."""

from collections.abc import Mapping

from inspectopt.modelkit.exhibits import Chart, Csvs, Exhibit, Series, floats
from inspectopt.modelkit.wording import labelled
from inspectopt.models.standby.present import APPROXIMATIONS, performance
from inspectopt.models.standby.result import Design, StandbyResult

Curves = Mapping[str, list[float]]
_FEWEST_POINTS = 4


def exhibits(result: StandbyResult, csvs: Csvs) -> list[Exhibit]:
    if "survival" not in csvs:
        return []
    curves = {name: floats(column) for name, column in csvs["survival"].items()}
    axis = labelled("Time", result.units.time)
    mission = _mission(result)
    charts: list[Exhibit] = [
        _survival(result, _until(curves, 1.5 * mission), axis),
        _risk(result, _until(curves, 10 * mission), axis),
    ]
    if result.scenario.working_units > 1:
        charts.append(_spares(curves, axis))
    return charts


def _mission(result: StandbyResult) -> float:
    """The longest time asked about. The mean life of a repaired system may lie far beyond anyone's care."""
    scenario = result.scenario
    asked = max((*scenario.times, scenario.target.time if scenario.target else 0))
    return asked or 10 * performance(result).without_repair.mttf


def _until(curves: Curves, end: float) -> Curves:
    count = max(sum(time < end for time in curves["time"]) + 1, _FEWEST_POINTS)
    return {name: values[:count] for name, values in curves.items()}


def _survival(result: StandbyResult, curves: Curves, axis: str) -> Chart:
    times, figures = curves["time"], performance(result)
    series = [
        Series("With repair", times, curves["survival"]),
        *(Series(label, times, curves[name], "dashed") for name, label in APPROXIMATIONS.items()),
        Series("Without repair", times, curves["without_repair"], "faint"),
    ]
    if figures.simulated:
        pairs = zip(result.scenario.times, figures.simulated.survival, strict=True)
        if points := [(time, share.mean, share.stderr) for time, share in pairs if time <= times[-1]]:
            x, y, error = zip(*points, strict=True)
            series.append(Series("Simulated", x, y, "points", error))
    if (target := result.scenario.target) and target.time <= times[-1]:
        series.append(Series("Target", [target.time], [target.survival], "highlight"))
    repair = (
        "slowest repair that meets the target" if isinstance(result.figures, Design) else "repair as written"
    )
    caption = f"With the {repair}. The dashed lines are the fast-repair approximations."
    # The curve without repair may leave the chart: it must not flatten the one that matters.
    fall = min(1.0, 3 * max(1 - min(curves["survival"]), 1 - target.survival if target else 0, 1e-6))
    return Chart("Survival", axis, "Survival probability", series, caption, y_range=(1 - fall, 1 + fall / 50))


def _risk(result: StandbyResult, curves: Curves, axis: str) -> Chart:
    points = [point for point in zip(curves["time"], curves["failure_probability"], strict=True) if point[1]]
    series = [Series("With repair", [time for time, _ in points], [risk for _, risk in points])]
    if (target := result.scenario.target) and target.survival < 1:
        series.append(Series("Target", [target.time], [1 - target.survival], "highlight"))
    caption = "The same curve on logarithmic axes, for missions far shorter than the mean life."
    return Chart("Risk of failure", axis, "Failure probability", series, caption, log_x=True, log_y=True)


def _spares(curves: Curves, axis: str) -> Chart:
    shown = sum(chance > 1e-3 for chance in curves["spare_per_unit"]) + 1
    labels = {"spare_per_unit": "A spare for each unit", "whole_spare": "One whole spare block"}
    series = [Series(label, curves["time"][:shown], curves[name][:shown]) for name, label in labels.items()]
    caption = "As many spares as working units, and no repair."
    return Chart(
        "Small spares or a large one", axis, "Survival probability", series, caption, y_range=(0, 1.02)
    )
