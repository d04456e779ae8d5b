"""Which cases are run, in a full and a quick size."""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

from etsp_assignment.experiments.paper import cases
from etsp_assignment.experiments.paper.measure import StudyJob

STRATEGIES = ("paper", "etsp", "swift")
FIGURE_5 = "Figure 5"
WORST = "Theorem 4.2"
SCALED = "Corollary 5.7"
UNEQUAL = "n != m"
COUNTER = "counterexamples"

ROOMY = 1.5  # 1 + eps: a lattice's spacing over r
FAR_CLUSTER = "targets in a far corner"
HUDDLE = "all in range, l = r/2"
ZIGZAG = "m = 4n^2, zigzag ring"
SPARSE = "l = n/2"
CHASE = "worst case"
MANY_TARGETS = f"{CHASE}, m = 4n^2"
SURPLUS = "random, n = 2m"


@dataclasses.dataclass(frozen=True)
class Size:
    """How much to run."""

    across: Mapping[int, Sequence[int]]  # by dimension, a lattice's targets a side
    roots: Sequence[int]  # of the smaller of n and m, where they differ
    counts: Sequence[int]  # robots in a counterexample
    seeds: int
    figure_seeds: int


FULL = Size(
    across={1: (16, 32, 64, 128, 256, 512), 2: (6, 8, 11, 14, 18, 22), 3: (3, 4, 5, 6, 7, 8)},
    roots=(3, 4, 5, 6, 8, 10),
    counts=(6, 8, 12, 16, 20, 24),
    seeds=5,
    figure_seeds=100,
)
QUICK = Size({1: (6, 12, 24), 2: (3, 4, 5), 3: (2, 3, 4)}, (2, 3, 4), (4, 6, 8), 1, 6)


def figure_5(seed: int, strategy: str = "paper") -> cases.Case:
    """Return 15 robots and 15 targets in a cube of side 100."""
    settings = dataclasses.replace(cases.FIGURE_5, strategy=strategy)
    return cases.uniform(15, 15, 3, 100, seed, settings)


def tasks(size: Size) -> Iterator[StudyJob]:
    """Yield every run."""
    for seed, strategy in itertools.product(range(size.figure_seeds), STRATEGIES):
        yield StudyJob(FIGURE_5, strategy, seed, figure_5(seed, strategy))
    for seed in range(size.seeds):
        yield from _lattices(size, seed)
        yield from _unequal(size, seed)
        yield from _counterexamples(size, seed)


def _lattices(size: Size, seed: int) -> Iterator[StudyJob]:
    for d, widths in size.across.items():
        root = {1: "n", 2: "n^(1/2)", 3: "n^(1/3)"}[d]
        for across in widths:
            n = across**d
            # 1.05 and 2.5 lie either side of the 2 + eps in the proof of Theorem 5.6.
            for spacing in (1.05, ROOMY, 2.5) if d == 2 else (ROOMY,):
                case = cases.worst_case(n, across, d, spacing * across, seed)
                series = f"d = {d}, l = {spacing} {root}"
                yield StudyJob(WORST, series, seed, case)
                if spacing == ROOMY:
                    yield StudyJob(SCALED, series, seed, case.in_unit_cube())
            # At a constant density every d predicts n; this side tells the dimensions apart.
            if d > 1 and not seed:  # these runs are long, and the seed hardly matters
                case = cases.worst_case(n, across, d, n / 2, seed)
                yield StudyJob(WORST, f"d = {d}, {SPARSE}", seed, case)


def _unequal(size: Size, seed: int) -> Iterator[StudyJob]:
    for root in size.roots:
        few = root**2
        side = ROOMY * math.sqrt(2 * few)
        yield StudyJob(UNEQUAL, SURPLUS, seed, cases.uniform(2 * few, few, 2, side, seed))
        yield StudyJob(UNEQUAL, "random, m = 2n", seed, cases.uniform(few, 2 * few, 2, side, seed))
        case = cases.worst_case(few, 2 * root, 2, ROOMY * 2 * root, seed)
        yield StudyJob(UNEQUAL, f"{CHASE}, m = 4n", seed, case)
    for n in size.counts:
        yield StudyJob(
            UNEQUAL, MANY_TARGETS, seed, cases.worst_case(n, 2 * n, 2, ROOMY * 2 * n, seed)
        )


def _counterexamples(size: Size, seed: int) -> Iterator[StudyJob]:
    for n in size.counts:
        yield StudyJob(COUNTER, HUDDLE, seed, cases.huddle(2 * n, 0.5, seed))
        yield StudyJob(COUNTER, FAR_CLUSTER, seed, cases.far_cluster(n, 100, seed))
        if not seed:
            yield StudyJob(COUNTER, ZIGZAG, seed, cases.zigzag(n, ROOMY * 2 * n, seed))
