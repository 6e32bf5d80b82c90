"""The peers of the search benchmark, each with the settings that are tried for it."""

from collections.abc import Callable
from itertools import count, product
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from scripts.benchmarks.search_arena import Run


class Peer(NamedTuple):
    search: Callable[..., None]
    settings: list[dict[str, float]]


def grid(**values: list[float]) -> list[dict[str, float]]:
    return [dict(zip(values, choice, strict=True)) for choice in product(*values.values())]


def cma_es(run: Run, lives: int, step: float) -> None:
    """New common lives in each generation; the distribution's mean is the recommendation."""
    import cma

    strategy = cma.CMAEvolutionStrategy(run.start, step, {"seed": run.seed + 1, "verbose": -9})
    for generation in count():
        points = strategy.ask()
        strategy.tell(points, run.costs(np.array(points), generation * lives, lives).tolist())
        run.recommend(strategy.mean)


def nelder_mead(run: Run, lives: int, step: float) -> None:
    """On a fixed set of lives. When the simplex collapses, it restarts there on twice as many."""
    x = run.start
    for restart in count():
        x = optimize.minimize(
            lambda x, lives=lives << restart: run.costs(x, 0, lives)[0],
            x,
            method="Nelder-Mead",
            callback=lambda best: run.recommend(best),
            options={"initial_simplex": x + step * np.eye(7, 6, -1), "xatol": 0.05, "fatol": np.inf},
        ).x


def differential_evolution(run: Run, lives: int, step: float) -> None:
    """On a fixed set of lives, in a box round the start; restarted like Nelder-Mead."""
    x = run.start
    for restart in count():
        x = optimize.differential_evolution(
            lambda points, lives=lives << restart: run.costs(points.T, 0, lives),
            list(zip(x - step, x + step, strict=True)),
            x0=x,
            popsize=3,
            tol=1e-4,
            seed=run.seed + restart,
            polish=False,
            vectorized=True,
            updating="deferred",
            callback=lambda best, convergence: run.recommend(best),
        ).x


def spsa(run: Run, lives: int, step: float, width: float) -> None:
    """Spall's gains, with the first step set from the first gradients, a cap on steps, and averaging."""
    random, x, average, sizes = np.random.default_rng(run.seed), run.start, run.start, []
    for k in count():
        shift = width / (k + 1) ** 0.101 * random.choice([-1.0, 1.0], 6)
        above, below = run.costs(np.array([x + shift, x - shift]), k * lives, lives)
        gradient = (above - below) / (2 * shift)
        sizes += [abs(gradient[0])] * (k < 10)
        gain = step * (21 / (k + 21)) ** 0.602 / (np.mean(sizes) or np.inf)
        x = x - np.clip(gain * gradient, -0.5, 0.5)
        average = average + (x - average) * 5 / (k + 5)
        run.recommend(average)


def astro_df(run: Run, lives: int, step: float) -> None:
    """SimOpt's solver. One replication is a batch of lives, to spare it a Python call for each."""
    from simopt.experiment.run_solver import _set_up_rngs
    from simopt.models.example import ExampleProblem, Objective, RepResult
    from simopt.solvers.astrodf import ASTRODF

    offsets = np.random.default_rng(run.seed).uniform(-step, step, (6000, 6))
    scattered = iter((run.start + offsets).tolist())

    class Problem(ExampleProblem):  # type: ignore[misc]
        gradient_available = False

        def before_replicate(self, rng_list: list[Any]) -> None:
            self.first = lives * int(rng_list[0].random() * 2**32)

        def replicate(self, x: tuple[float, ...]) -> Any:
            return RepResult(objectives=[Objective(stochastic=run.costs(np.array(x), self.first, lives)[0])])

        def get_random_solution(self, _rng: Any) -> list[float]:
            return next(scattered)

    class Solver(ASTRODF):  # type: ignore[misc]
        def iterate(self) -> None:
            if self.iteration_count == 0:
                run.restart_clock()  # Its set-up draws 6,000 points only to size the trust region.
            super().iterate()
            run.recommend(np.array(self.incumbent_x))

    problem, solver = Problem(fixed_factors={"initial_solution": tuple(run.start), "budget": 10**6}), Solver()
    _set_up_rngs(solver, problem, run.seed)
    run.restart_clock()
    solver.run(problem)


PEERS = {
    "CMA-ES": Peer(cma_es, grid(lives=[32, 128, 512], step=[0.4, 1.2])),
    "Nelder-Mead": Peer(nelder_mead, grid(lives=[128, 512, 2048], step=[0.7, 2])),
    "Differential evolution": Peer(differential_evolution, grid(lives=[128, 512], step=[1.5, 4])),
    "SPSA": Peer(spsa, grid(lives=[32, 128], step=[0.1, 0.3], width=[0.25, 0.6])),
    "ASTRO-DF": Peer(astro_df, grid(lives=[16, 64, 256], step=[0.5, 2])),
}
