"""Measure speed and quality against peers, in one run: python benchmarks/run.py [NAME ...]

Every case is synthetic. Times are medians, and leave out compiling, which is measured apart.
"""

import os
import platform
import subprocess
import sys
import time
import timeit
from functools import partial
from itertools import pairwise
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from numpy_enumeration import numpy_front
from peers import front_against_u_nsga_iii, plan_against_milp

import cmsc
from cmsc.examples.synthetic import CITIES, DETOUR, LEG_RATES
from cmsc.method.foraging import random_compositions
from cmsc.model.build import build_model
from cmsc.model.evaluator import evaluate
from cmsc.quality import hypervolume
from cmsc.solvers.pareto import least_crowded

DEPENDENCIES = "numpy, pandas, scipy.optimize, numba, yaml, moocore, highspy, openpyxl, tqdm"
PEAK = "print(next(int(s.split()[1]) for s in open('/proc/self/status') if s.startswith('VmHWM')) / 1000)"


def timed(function, *arguments, **options):
    began = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - began


def python(*arguments, **environment):
    return subprocess.check_output([sys.executable, *arguments], env=os.environ | environment, text=True)


def megabytes(code):
    """The peak memory of a fresh process that runs the code (Linux only)."""
    return float(python("-c", f"import cmsc; {code}; {PEAK}").split()[-1])


def taken(result):
    return result.seconds


def volume(result, most=None):
    front = result.front["objectives"].to_numpy()
    return hypervolume(front[least_crowded(front, most or len(front))])


def paper_settings():
    case = cmsc.load_case()
    in_turn = [[cmsc.solve(case, name, seed).seconds for name in ("se-moaha", "u-nsga-iii")] for seed in range(9)]
    ours, peer = np.median(in_turn, axis=0)
    yield (
        "SE-MOAHA against U-NSGA-III, 5 x 9",
        f"{peer / ours:.0f} times ({ours:.3f} s, {peer:.2f} s)",
    )


def own_algorithm():
    problem = cmsc.Problem(cmsc.load_case())
    batch = np.random.default_rng(0).integers(problem.sizes, size=(100, 5))
    for label, x, rows in (("one composition", batch[0], 1), ("batches of 100", batch, 100)):
        problem.evaluate(x)
        seconds = median(timeit.repeat(partial(problem.evaluate, x), number=2000, repeat=7)) / 2000
        yield f"`Problem.evaluate` on the robot arm, {label}", f"{rows / seconds:,.0f} rows a second"


def enumeration():
    case = cmsc.generate_case(8, 10)
    ours = median(cmsc.solve(case, "exact").seconds for _ in range(5))
    front, peer = timed(numpy_front, build_model(case), case.compositions)
    assert np.isclose(hypervolume(front), volume(cmsc.solve(case, "exact")), rtol=1e-9)
    memory = megabytes("cmsc.solve(cmsc.generate_case(8, 10), 'exact')")
    measured = f"{peer / ours:.0f} times ({ours:.2f} s, {peer:.1f} s); {memory:.0f} MB"
    yield "`exact` against chunked NumPy, 8 x 10", measured


def by_service(case):
    """The case with each service in a place of its own, within about 100 km of its city."""
    rng, services = np.random.default_rng(0), case.services
    where = np.array([CITIES[site] for site in services["site"]]) + rng.uniform(-1, 1, (len(services), 2))
    services = services.drop(columns="site").assign(latitude=where[:, 0], longitude=where[:, 1])
    rates = {name: DETOUR * rate for name, (_, rate) in LEG_RATES.items()}
    return cmsc.revise(case, services=services, logistics=None, transport=rates)


def search_and_proof():
    cases = {f"seed {seed}": cmsc.generate_case(20, 50, seed=seed) for seed in range(2)}
    cases["seed 2, tight limits"] = cmsc.generate_case(20, 50, seed=2, tightness=0.9)
    cases["seed 0, a place for each service"] = by_service(cases["seed 0"])
    for name, case in cases.items():
        runs, peers = (
            [cmsc.solve(case, solver, seed) for seed in range(3)] for solver in ("local-search", "u-nsga-iii")
        )
        proof, auto = cmsc.solve(case, prove=True), cmsc.solve(case)
        hits = sum(run.best.score >= proof.best.score - 1e-9 for run in runs)
        volumes, seconds = (
            [median(map(f, group)) for group in (runs, peers)] for f in (partial(volume, most=50), taken)
        )
        yield (
            f"`local-search` against U-NSGA-III, 20 x 50, {name}",
            f"{volumes[0] / volumes[1]:.2f} times the hypervolume of 50 points, in {seconds[0]:.1f} s against "
            f"{seconds[1]:.1f} s; the best score in {hits} of 3 seeds",
        )
        for label, result in (("`auto`", auto), ("`--prove`", proof)):
            gap = "no proof" if result.gap is None else f"gap {result.gap:.2%}"
            yield f"{label}, 20 x 50, {name}", f"{gap} in {result.seconds:.0f} s"


def time_to_a_good_front():
    """The best known front is that of three long runs together. The budget grows by half until a run is near enough."""
    for seed in (101, 102, 103):
        case = cmsc.generate_case(20, 50, seed=seed)
        search = partial(cmsc.solve, case, "local-search")
        best = hypervolume(np.vstack([search(s, time_limit=8).front["objectives"].to_numpy() for s in (1, 2, 3)]))
        runs = (search(evaluations=round(20_000 * 1.5**step)) for step in range(20))
        run = next(run for run in runs if volume(run) >= 0.99 * best)
        peer = cmsc.solve(case, "u-nsga-iii")
        yield (
            f"`local-search` to 99% of the best known hypervolume, 20 x 50, seed {seed}",
            f"{run.seconds / peer.seconds:.2f} of the time of a U-NSGA-III run ({run.seconds:.2f} s, "
            f"{peer.seconds:.1f} s), which reaches {volume(peer) / best:.0%}",
        )


def platform_size():
    case = cmsc.generate_case(100, 200)
    runs = {
        name: [cmsc.solve(case, name, s, time_limit=10) for s in range(3)]
        for name in ("local-search", "u-nsga-iii", "se-moaha")
    }
    for peer in ("u-nsga-iii", "se-moaha"):
        pairs = list(zip(runs["local-search"], runs[peer], strict=True))
        whole = median(volume(a) / volume(b) for a, b in pairs)
        equal = median(volume(a, len(b.front)) / volume(b, len(a.front)) for a, b in pairs)
        measured = f"{whole:.2f} times the hypervolume; {equal:.2f} at equal front size"
        yield f"`local-search` against `{peer}`, 100 x 200, 10 s each", measured
    yield "`local-search`, 100 x 200", f"{megabytes('cmsc.solve(cmsc.generate_case(100, 200))'):.0f} MB"


def scaling():
    rows = []
    for subtasks in (10, 100, 1000):
        with TemporaryDirectory() as folder:
            cmsc.save_case(cmsc.generate_case(subtasks, 200), folder)
            model, loading = timed(lambda folder=folder: build_model(cmsc.load_case(folder)))
            sample = random_compositions(model, 5000, np.random.default_rng(0))
            each = median(timed(evaluate, model, sample)[1] for _ in range(5)) / len(sample)
            rows.append([each, loading, megabytes(f"cmsc.solve(cmsc.load_case({folder!r}), evaluations=10**7)")])
    for (small, large), sizes in zip(pairwise(rows), ("100 against 10", "1000 against 100"), strict=True):
        each, loading = np.divide(large[:2], small[:2])
        measured = (
            f"an evaluation {each:.0f}, loading {loading:.0f}, memory {large[2] / small[2]:.1f} ({large[2]:.0f} MB)"
        )
        yield f"{sizes} subtasks, 200 candidates each", measured


def long_network(subtasks):
    """Each subtask has five candidates, of which the quicker cost more, and follows up to three recent ones."""
    rng, rows = np.random.default_rng(0), []
    for i in range(subtasks):
        recent = np.arange(max(0, i - 8), i)
        after = ", ".join(f"T{n}" for n in rng.choice(recent, min(3, i), replace=False))
        for j in range(5):
            rows.append([f"T{i}", f"T{i}-{j}", after, 10 - j + rng.integers(6), 50 + 10 * j + rng.integers(10)])
    indicators = {
        "time": {"dimension": "speed", "goal": "min", "aggregate": "duration"},
        "cost": {"dimension": "money", "goal": "min", "aggregate": "sum"},
    }
    services = pd.DataFrame(rows, columns=["subtask", "service", "after", "time", "cost"])
    return cmsc.make_case(None, services, indicators=indicators)


def long_jobs():
    short, long = (cmsc.solve(long_network(subtasks)) for subtasks in (100, 1000))
    measured = f"{long.seconds / short.seconds:.1f} times as long ({long.seconds:.0f} s), with a gap of {long.gap:.1%}"
    yield "`auto` on a network of 1,000 subtasks, against 100", measured
    yield "The same with `--time-limit 15`", f"{cmsc.solve(long_network(1000), time_limit=15).seconds:.1f} s"


def start_up():
    times = [
        (timed(python, "-m", "cmsc", "solve")[1], timed(python, "-c", f"import {DEPENDENCIES}")[1]) for _ in range(7)
    ]
    ours, peer = np.median(times, axis=0)
    yield "`cmsc solve` against importing its dependencies", f"{ours / peer:.2f} ({ours:.2f} s)"


def first_run():
    for solvers in (["exact", "se-moaha"], ["local-search"]):
        times = []
        for _ in range(3):
            with TemporaryDirectory() as cache:
                command = partial(timed, python, "-m", "cmsc", "solve", "--solver", NUMBA_CACHE_DIR=cache)
                times.append([sum(command(solver)[1] for solver in solvers) for _ in ("cold", "warm")])
        cold, warm = np.median(times, axis=0)
        measured = f"{cold / warm:.1f} ({cold:.1f} s, {warm:.1f} s)"
        yield f"A first {' and '.join(solvers)}, against a later one", measured


def plain_numba():
    code = "import cmsc; case = cmsc.generate_case(7, 10); print(cmsc.solve(case, '{}').seconds)"
    for solver in ("exact", "se-moaha", "local-search"):
        plain, quick = (float(python("-c", code.format(solver), CMSC_PLAIN_NUMBA=switch)) for switch in ("1", ""))
        yield f"`{solver}` at 7 x 10 on plain Numba, against our shortcuts", f"{plain / quick:.1f} times as long"


BENCHMARKS = {
    f.__name__: f
    for f in (
        paper_settings,
        own_algorithm,
        enumeration,
        search_and_proof,
        plan_against_milp,
        front_against_u_nsga_iii,
        time_to_a_good_front,
        platform_size,
        scaling,
        long_jobs,
        start_up,
        first_run,
        plain_numba,
    )
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(BENCHMARKS):
        sys.exit(f"{__doc__}\nNames: {', '.join(BENCHMARKS)}")
    os.environ["CMSC_QUIET"] = "1"
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | Measured |\n|---|---|")
    for name in sys.argv[1:] or BENCHMARKS:
        for row in BENCHMARKS[name]():
            print(f"| {' | '.join(row)} |", flush=True)
