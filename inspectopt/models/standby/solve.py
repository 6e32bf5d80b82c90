"""`simulate` and `optimize` for the standby model."""

from inspectopt.inputs.caps import Cap
from inspectopt.modelkit.outcome import Outcome
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.standby.exact.design import Search, judge, stretched
from inspectopt.models.standby.exact.evaluation import curves, evaluate
from inspectopt.models.standby.exact.system import System, system_of
from inspectopt.models.standby.result import Design, Figures, NoDesign, Simulated
from inspectopt.models.standby.schema import StandbyScenario

REPAIRS_IN_LIFE = Cap(1_000_000, "repairs in a simulated life")
REPAIRS_IN_CHECK = Cap(10_000_000_000, "repairs in a Monte Carlo check")
_USUAL_REPAIRS, _USUAL_LIVES, _FEWEST_LIVES = 20_000_000, 100_000, 1_000


def simulate(scenario: StandbyScenario, runtime: Runtime) -> Outcome[Figures]:
    system = system_of(scenario)
    figures = evaluate(scenario, system, _check(scenario, system, runtime))
    return Outcome("done", figures, _warnings(scenario, system), {"survival": curves(scenario, system)})


def optimize(scenario: StandbyScenario, runtime: Runtime) -> Outcome[Figures]:
    assert scenario.target is not None
    written = system_of(scenario)
    as_written, verdict = evaluate(scenario, written), judge(written, scenario.target)
    if verdict != "repair_limited":
        return Outcome(
            "infeasible" if verdict == "unreachable" else "done",
            NoDesign(verdict=verdict, mean_repair_time=None, as_written=as_written),
            _doubts(scenario),
            {"survival": curves(scenario, written)},
        )
    search = Search(written, scenario.target)
    repair_time = stretched(scenario.repair_time, search.greatest_stretch())
    slowest = scenario.model_copy(update={"repair_time": repair_time})
    system = system_of(slowest)
    design = Design(
        **dict(evaluate(slowest, system, _check(slowest, system, runtime))),
        verdict=verdict,
        repair_time=repair_time.model_dump(mode="json", exclude_none=True),
        as_written=as_written,
    )
    csvs = {"survival": curves(slowest, system), "history": search.history()}
    return Outcome("converged", design, _warnings(slowest, system), csvs)


def _check(scenario: StandbyScenario, system: System, runtime: Runtime) -> Simulated | None:
    lives = _affordable_lives(scenario, system)
    if not lives:
        return None
    # Importing numba takes longer than the exact answer does.
    from inspectopt.models.standby.simulation.lives import check

    return check(scenario, system, lives, runtime)


def _affordable_lives(scenario: StandbyScenario, system: System) -> int:
    """How many lives to simulate, or 0. A life holds 1 / risk repairs on average."""
    risk, asked = system.risk_per_cycle, scenario.simulation.samples
    if asked:
        return asked if risk * REPAIRS_IN_LIFE.most >= 1 and risk * REPAIRS_IN_CHECK.most >= asked else 0
    lives = min(_USUAL_LIVES, int(risk * _USUAL_REPAIRS))
    return lives - lives % _FEWEST_LIVES


def _warnings(scenario: StandbyScenario, system: System) -> list[str]:
    if not scenario.simulation.samples or _affordable_lives(scenario, system):
        return _doubts(scenario)
    repairs = 1 / system.risk_per_cycle
    limit = REPAIRS_IN_LIFE if repairs > REPAIRS_IN_LIFE.most else REPAIRS_IN_CHECK
    skipped = (
        f"The Monte Carlo check is left out: {scenario.simulation.samples:,} lives of about {repairs:.3g} "
        f"repairs each are past {limit}. The other figures do not depend on it."
    )
    return [*_doubts(scenario), skipped]


def _doubts(scenario: StandbyScenario) -> list[str]:
    if scenario.standby_failure_rate <= scenario.failure_rate:
        return []
    return ["standby_failure_rate is above failure_rate: the spare fails faster waiting than working."]
