"""The numerics of the live figures, run in Chromium, against the library on the same graphs."""

import json
from itertools import islice

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from support import sampled

import ssl_lib
from ssl_lib import baselines, calculus, graphs, penalization, projection, segregation
from ssl_lib.book import recovery, toys
from ssl_lib.book.live._figure import loader
from ssl_lib.book.live._lessons import LESSONS, cloud
from ssl_lib.book.live._race import Race

pytestmark = pytest.mark.browser

NAMES = ("graph", "calculus", "sweeps", "solve", "race", "blocks")
MODULES = [f"numerics/{name}" for name in NAMES]
SWEEPS = 100


@pytest.fixture(scope="module")
def js(browser):
    """Runs the body of a function on its named arguments, with each module under its own name."""
    page = browser.new_page()
    for path in [*MODULES, "playground/sheet"]:
        name = path.split("/")[1]
        page.evaluate(f"async () => {{ {loader(f'{path}.js')} window.{name} = await loaded }}")

    def run(body, **given):
        call = f"""text => {{
          const {{ {", ".join(given)} }} = JSON.parse(text);
          const plain = (_, value) => ArrayBuffer.isView(value) ? [...value] : value;
          return JSON.stringify((() => {{ {body} }})(), plain);
        }}"""
        return json.loads(page.evaluate(call, json.dumps(given, default=np.ndarray.tolist)))

    yield run
    page.close()


def close(ours, library):
    assert_allclose(ours, library, rtol=0, atol=1e-9, equal_nan=False)


def dense(graph):
    parts = graph["weights"], graph["columns"], graph["starts"]
    return sparse.csr_array(parts, shape=[graph["n"]] * 2).toarray()


def edges(W):
    return np.transpose(W.nonzero())


def labelled(X, truth, neighbours, labels):
    return X, truth, neighbours, np.where(np.isin(np.arange(len(X)), labels), truth, -1)


@pytest.fixture(scope="module")
def problems(js):
    """Points, true classes, the number of neighbours, and labels."""
    # Four islands: one with two classes, two with one, and one with no label. Class 1 is missing.
    dabs = [(0, 60, 60), (2, 80, 60), (0, 300, 200), (3, 600, 60), (2, 600, 350)]
    drawn = js("return sheet.spray(dabs)", dabs=[{"brush": b, "at": at} for b, *at in dabs])
    X, truth = np.array(drawn["points"]), np.array(drawn["truth"])
    return {
        **{
            each.lesson: labelled(*cloud(each.data, each.points), each.neighbours, each.labels)
            for each in LESSONS
            if each.labels
        },
        "largest": labelled(*cloud("moons"), 100, range(3)),
        "sparsest": labelled(*cloud("blobs", 300), 2, range(40)),
        "one class": labelled(*cloud("rings", 300), 10, [2]),
        "islands": labelled(X, truth, 4, [0, 6, 12, 18]),
        "more neighbours than points": labelled(X[:12], truth[:12], 100, [0, 6]),
        "all labelled": labelled(X[:12], truth[:12], 3, range(12)),
    }


every_problem = pytest.mark.parametrize(
    "name",
    [
        *(each.lesson for each in LESSONS if each.labels),
        *("largest", "sparsest", "one class", "islands"),
        *("more neighbours than points", "all labelled"),
    ],
)


@every_problem
def test_the_graph(js, problems, name):
    X, _, k, _ = problems[name]
    ours, W = js("return graph.knnGraph(X, k)", X=X, k=k), graphs.knn_graph(X, k)
    close(dense(ours), W.toarray())
    close(ours["degree"], calculus.degree(W))


@every_problem
def test_four_methods_sweep_by_sweep(js, problems, name):
    X, truth, k, y = problems[name]
    history = js(
        """const run = new race.Race(graph.knnGraph(X, k), truth, y);
        return Array.from({ length: count + 1 }, (_, t) => {
          if (t) run.step();
          return [run.methods.map(({ u }) => structuredClone(u)), run.frame()];
        });""",
        **{"X": X, "truth": truth, "k": k, "y": y, "count": SWEEPS},
    )
    W = graphs.knn_graph(X, k)
    library, plain = Race(W, truth, y), (projection.iterates(W, y), segregation.iterates(W, y))
    assert len(history) == SWEEPS + 1
    for t, (u, frame) in enumerate(history):
        u, expected = np.transpose(u, (0, 2, 1)), library.frame(t)
        close(u, library.u)
        close(u[2:], [next(iterates) for iterates in plain])
        for method in expected["methods"]:
            method["accuracy"] = pytest.approx(method["accuracy"])
        assert frame == expected


@pytest.mark.parametrize("name", sampled(["spread", "early", "uneven"], ["early"]))
def test_a_run_to_convergence_ends_at_the_estimators_labels(js, problems, name):
    X, truth, k, y = problems[name]
    frame = js(
        """const run = new race.Race(graph.knnGraph(X, k), truth, y);
        while (!run.frame().converged) for (let t = 0; t < 500; t++) run.step();
        return run.frame();""",
        **{"X": X, "truth": truth, "k": k, "y": y},
    )
    models = [
        ssl_lib.LaplaceLearning(),
        ssl_lib.PoissonLearning(),
        ssl_lib.GradientProjectionLearning(stop="converged"),
        ssl_lib.SegregationLearning(stop="converged"),
    ]
    graph = ssl_lib.Graph.from_weights(graphs.knn_graph(X, k))
    for model, method in zip(models, frame["methods"], strict=True):
        classes = np.array(method["classes"])
        decided = classes >= 0  # where u = 0 the page shows grey, and an estimator still decides
        assert (model.fit(graph, y).transduction_ == classes)[decided].all()
        assert decided.mean() > 0.98


@pytest.mark.parametrize("radius", [0.08, 0.2, 0.4])
@pytest.mark.parametrize("method", ["laplace", "poisson"])
def test_the_spikes(js, radius, method):
    X, y = toys.two_labels(25)
    X = X.astype(np.float32).astype(float)  # as the page has them
    code = "const W = graph.epsilonGraph(X, radius); return [W, solve[method](W, y)]"
    ours, u = js(code, X=X, y=y, radius=radius, method=method)
    W = graphs.epsilon_graph(X, radius)
    close(dense(ours), W.toarray())
    close(np.transpose(u), getattr(baselines, method)(W, y, tol=1e-13).u)


def test_calculus(js):
    X = cloud("blobs", 40)[0]
    W, f = graphs.knn_graph(X, 5), np.random.default_rng(0).normal(size=40)
    mean, Lf, slopes, energy = js(
        """const [W, g] = [graph.knnGraph(X, 5), Float64Array.from(f)];
        const { average, laplacian, gradient, energy } = calculus;
        return [average(W, g), laplacian(W, g), gradient(W, g), energy(W, [g])];""",
        X=X,
        f=f,
    )
    close(mean, calculus.average(W, f[:, None])[:, 0])
    close(Lf, calculus.laplacian(W) @ f)
    close(energy, calculus.energy(W, f[:, None]))
    rises = np.zeros(W.shape)
    for edge in slopes:
        rises[edge["x"], edge["y"]] = edge["rise"]
    close(rises - rises.T, calculus.gradient(W, f).toarray())


@pytest.mark.parametrize("module", [projection, segregation], ids=lambda m: m.__name__)
@pytest.mark.parametrize("toy", [toys.path(14), toys.star(3)], ids=["path", "star"])
def test_sweeps_from_a_start(js, module, toy):
    _, W, y = toy
    start = projection.project(np.random.default_rng(0).random((len(y), y.max() + 1)), y)
    history = js(
        """const W = graph.edgeGraph(y.length, edges);
        const run = sweeps[method](W, y, start.map((f) => Float64Array.from(f)));
        return Array.from({ length: count }, () => (run.step(), structuredClone(run.u)));""",
        **{"edges": edges(W), "y": y, "start": start.T, "count": SWEEPS},
        method=module.__name__.split(".")[-1],
    )
    library = islice(module.iterates(W, y, start), 1, SWEEPS + 1)
    close(np.transpose(history, (0, 2, 1)), list(library))


@pytest.mark.parametrize("update", ["sequential", "simultaneous"])
@pytest.mark.parametrize("epsilon", [1 / 512, 1 / 64, 1 / 32, 1 / 4])
def test_penalization_round_by_round(js, update, epsilon):
    _, W, y = toys.four_cycle()
    rounds = js(
        "return solve.penalization(graph.edgeGraph(4, edges), y, epsilon, update, 401)",
        **{"edges": edges(W), "y": y, "epsilon": epsilon, "update": update},
    )
    library = islice(penalization.iterates(W, y, epsilon, update), 402)
    close(np.transpose(rounds, (0, 2, 1)), list(library))


@pytest.mark.parametrize("labels", [(3, 1), (2, 2, 2), (9, 2, 2), (1, 6, 6, 6), (5, 4, 3, 2, 1)])
@pytest.mark.parametrize("p", [1.5, 4, 30])
def test_the_block_model(js, labels, p):
    m = 10
    W, y, truth = toys.block_model(np.array(labels), m, p, 1)
    one_of_each = np.flatnonzero(y < 0)[::m]
    h, laplace, poisson, segregated = js(
        "return ['parity', 'laplace', 'poisson', 'segregation'].map(name => blocks[name](model))",
        model={"labels": labels, "m": m, "p": p},
    )
    v, u = baselines.laplace(W, y).u, segregation.solve(W, y, stop="converged", tol=1e-13).u
    close(h, recovery.parity(W, y, truth)[one_of_each])
    close(laplace["plain"], v[one_of_each])
    close(laplace["centred"], (v - v.mean(axis=0))[one_of_each])
    close(poisson, baselines.poisson(W, y).u[one_of_each])
    close(segregated["scores"], u[one_of_each])
    averages = np.array(segregated["averages"])
    close(averages[range(len(labels)), segregation.decide(W, y, u)[one_of_each]], averages.max(1))
