"""Deliberate faults in ssl_lib, each with the checks that must notice it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ssl_lib import baselines, calculus, penalization, projection, segregation
from ssl_lib._types import Array, Solution, Weights
from ssl_lib.experiments import paper_tables
from ssl_lib.experiments._study import Outcome

Function = Callable[..., Any]


class Breakage(NamedTuple):
    fault: str
    function: str  # its name below ssl_lib
    broken: Function  # called in its place, with the sound function before the arguments
    chapter: str
    checks: str  # the ids of the check cells, without "check-"

    @property
    def cells(self) -> list[str]:
        return [f"check-{name}" for name in self.checks.split()]


def _laplace(_: Function, W: Weights, y: Array, *args: Any, **options: Any) -> Solution:
    return baselines.laplace(W, y)


def _start(_: Function, W: Weights, y: Array, epsilon: float, **options: Any) -> Solution:
    rounds = penalization.iterates(W, y, epsilon, start=options.get("start"))
    return Solution(next(rounds), 0, 0.0)


def _projection(_: Function, *args: Any, damping: float = 1.0, **options: Any) -> Solution:
    return projection.solve(*args, **options)


def _doubled_eigenvalue(first_eigenpair: Function, *args: Any) -> tuple[float, Array]:
    value, vector = first_eigenpair(*args)
    return 2 * value, vector


def _averaging(_: Function, W: Weights, y: Array, u: Array, damping: float = 1.0) -> Array:
    return np.where(y[:, None] >= 0, calculus.boundary_data(y), calculus.average(W, u))


def _no_solver(_: Function, model: Any, y: Array) -> None:
    """Poisson learning answers class 0 everywhere, and the other methods give no answer."""
    model._codes = y.clip(0) if type(model).__name__ == "PoissonLearning" else y
    model.scores_ = calculus.boundary_data(y)
    model.undecided_ = y < 0
    model.n_iter_ = 0


def _printed_values(_: Function, study: Any, key: tuple[int, int], names: list[str]) -> Any:
    printed = paper_tables().loc[key[0]]
    return key, {name: Outcome(printed[name.partition("_")[0]], []) for name in names}


def _twice_the_sweeps(run: Function, reading: Any, *args: Any, **options: Any) -> Any:
    return run(reading._replace(sweeps=2 * reading.sweeps), *args, **options)


# The slowest come first, so that the two processes end together.
# fmt: off
BREAKAGES = [
    Breakage("no estimator solves anything", "estimators.GraphLearner._label", _no_solver,
             "half_moons", "few alike many"),
    Breakage("no estimator solves anything", "estimators.GraphLearner._label", _no_solver,
             "mnist", "many"),
    Breakage("the trials copy the paper's values", "experiments._study.Study.trial",
             _printed_values, "mnist", "few alike values"),
    Breakage("a tuned configuration iterates twice as often", "studies.readings.Reading.job",
             _twice_the_sweeps, "mnist", "fitted"),

    Breakage("the penalised solver returns its start", "penalization.solve", _start,
             "penalization", "limit"),
    Breakage("the penalty counts each pair twice", "penalization.energy",
             lambda energy, W, u, epsilon: energy(W, u, epsilon / 2),
             "penalization", "pairs convex"),
    Breakage("the paper's update is sequential too", "penalization.iterates",
             lambda iterates, W, y, epsilon, update=None, start=None:
                 iterates(W, y, epsilon, "sequential", start),
             "penalization", "interlacing one-limit"),

    Breakage("the Gaussian weights are twice as wide", "graphs.gaussian_graph",
             lambda gaussian_graph, X, sigma: gaussian_graph(X, 2 * sigma),
             "learning_on_graphs", "gaussian"),
    Breakage("Laplace learning solves nothing", "baselines.laplace",
             lambda _, W, y, *args, **options: Solution(calculus.boundary_data(y), 0, 0.0),
             "learning_on_graphs", "spikes"),
    Breakage("the weighted Laplacian has no weights", "baselines.weighted_laplace", _laplace,
             "learning_on_graphs", "cures"),
    Breakage("p-Laplace learning ignores p", "baselines.p_laplace", _laplace,
             "learning_on_graphs", "cures"),
    Breakage("Lipschitz learning stays at its start", "baselines.lipschitz", _laplace,
             "learning_on_graphs", "cures"),
    Breakage("the scaled energy lacks a power of r", "continuum.scaled_energy",
             lambda energy, X, u, radius: energy(X, u, radius) * radius ** X.shape[1],
             "learning_on_graphs", "continuum"),
    Breakage("the species ignore ε", "continuum.react",
             lambda react, W, y, epsilon, start=None: react(W, y, 0.1, start),
             "learning_on_graphs", "species"),
    Breakage("the fast iterations do not compete", "segregation.solve", _projection,
             "learning_on_graphs", "inequalities"),
    Breakage("the slope beyond an interface is doubled", "continuum.front_slopes",
             lambda front_slopes, u: front_slopes(u) * [1, 2],
             "learning_on_graphs", "front"),

    Breakage("the gradient points downhill", "calculus.gradient",
             lambda gradient, W, u: -gradient(W, u),
             "calculus", "green"),
    Breakage("the divergence ignores the weights", "calculus.divergence",
             lambda divergence, W, V: divergence(W.sign(), V),
             "calculus", "green"),
    Breakage("the Laplacian adds the neighbours", "calculus.laplacian",
             lambda laplacian, W: abs(laplacian(W)),
             "calculus", "green maximum"),
    Breakage("the first eigenvalue is doubled", "calculus.first_eigenpair", _doubled_eigenvalue,
             "calculus", "poincare"),
    Breakage("the exact solver keeps one minimiser", "calculus.minimisers",
             lambda minimisers, W, y: minimisers(W, y)[:1],
             "calculus", "four"),
    Breakage("the exact solver returns every candidate", "calculus.minimisers",
             lambda _, W, y: [u for u in calculus.candidates(W, y) if u.any(axis=1).all()],
             "calculus", "minimisers"),

    Breakage("P is the identity", "projection.project",
             lambda _, v, y: v,
             "projection", "nearest comparable"),
    Breakage("the average is a sum", "calculus.average",
             lambda _, W, u: W @ u,
             "projection", "winner fixed"),
    Breakage("gradient projection ignores its start", "projection.iterates",
             lambda iterates, W, y, start=None: iterates(W, y),
             "projection", "minimises"),
    Breakage("G subtracts the other classes twice", "segregation.compete",
             lambda _, u: np.maximum(2 * segregation.hat(u) - u, 0),
             "projection", "comparable"),

    Breakage("an undecided node always gets class 2", "_numerics.decision.decide",
             lambda decide, W, y, u: np.where(abs(u).sum(axis=1) > 0, decide(W, y, u), 2),
             "segregation", "decision"),
    Breakage("an iteration only averages", "segregation.sweep", _averaging,
             "segregation", "disjoint fixed unique"),
    Breakage("the energy lacks its penalty at the interfaces", "segregation.energy",
             lambda _, W, u: calculus.energy(W, u) / 2,
             "segregation", "pairs exists"),
    Breakage("the solver stops after two iterations", "_numerics.limits.fixed_point",
             lambda converge, sweeps, found, tol, **_: converge(sweeps, found, tol, 2),
             "segregation", "exists conditions unique step converges"),
    Breakage("a margin subtracts half of the other classes", "segregation.hat",
             lambda hat, u: (hat(u) + u) / 2,
             "segregation", "handover"),
    Breakage("the error bound is only the last change", "segregation.error_bound",
             lambda _, W, y, u: segregation.distance(u, segregation.sweep(W, y, u)),
             "segregation", "converges"),

    Breakage("the fast iterations do not compete", "segregation.solve", _projection,
             "recovery", "recovery collapse majority blocks few"),
    Breakage("the parity ignores the classes", "book.recovery.parity",
             lambda parity, W, y, classes: parity(W, y, 0 * classes),
             "real_data", "no-bound"),
    Breakage("Poisson learning is Laplace learning", "baselines.poisson", _laplace,
             "recovery", "linear"),
    Breakage("a sampled graph has twice the edges between blocks", "book.toys.block_model",
             lambda model, labels, m, p, q, seed=None:
                 model(labels, m, p, q if seed is None else 2 * q, seed),
             "recovery", "many"),
    Breakage("the average ignores the weights", "calculus.average",
             lambda average, W, u: average(W.sign(), u),
             "competition", "energy several"),
    Breakage("the average is doubled", "calculus.average",
             lambda average, W, u: 2 * average(W, u),
             "competition", "centred"),
]
# fmt: on
