"""Plots of completion time against n, beside the paper's predictions and bounds."""

from collections.abc import Sequence
from typing import Any

from etsp_assignment.experiments.output import label, new_figure, plain_log
from etsp_assignment.experiments.paper import studies
from etsp_assignment.experiments.paper.measure import Run, by_series
from etsp_assignment.experiments.paper.report import fitted, predicted
from etsp_assignment.view.style import COLOURS, styled


@styled()
def draw_worst_cases(runs: Sequence[Run]) -> Any:
    """Draw Theorems 4.2 and 5.6, with Corollary 5.7's runs on top."""
    series, scaled = by_series(runs, studies.WORST), by_series(runs, studies.SCALED)
    shown = [*scaled, *(name for name in series if studies.SPARSE in name)]
    figure = new_figure(7, 5)
    *panels, key = figure.subplots(2, 3).flat
    for axes, name in zip(panels, shown, strict=True):
        _draw(axes, name, series[name], lower=True)
        if name in scaled:
            sizes, times = zip(*((run.n, run.makespan) for run in scaled[name]), strict=True)
            axes.plot(sizes, times, "+", color=COLOURS[4], label="measured in the unit cube")
    _draw_key(key, panels[0])
    return figure


@styled()
def draw_unequal(runs: Sequence[Run]) -> Any:
    """Draw section V-E: where its bounds hold, and the two cases that outgrow the upper one."""
    series = by_series(runs, studies.UNEQUAL) | by_series(runs, studies.COUNTER)
    chases = [name for name in series if studies.CHASE in name]
    shown = [*chases, studies.SURPLUS, studies.ZIGZAG, studies.HUDDLE]
    figure = new_figure(7, 5)
    *panels, key = figure.subplots(2, 3).flat
    for axes, name in zip(panels, shown, strict=True):
        _draw(axes, name, series[name], lower=name in chases)
    _draw_key(key, panels[0])
    return figure


def _draw(axes: Any, name: str, runs: Sequence[Run], lower: bool) -> None:
    # The upper bound depends on the placement, so each size shows that of its slowest run.
    slowest = sorted({run.n: run for run in sorted(runs, key=lambda run: run.makespan)}.values())
    sizes = [run.n for run in slowest]
    ceiling = [run.upper_bound for run in slowest]
    axes.plot(sizes, ceiling, color="0.3", label="explicit upper bound")
    growth = [run.growth for run in slowest]
    axes.plot(sizes, growth, "--", color=COLOURS[1], label=r"prediction, $N^{(d-1)/d}\,\ell/v$")
    if lower:
        floor = [run.lower_bound or float("nan") for run in slowest]
        axes.plot(sizes, floor, ":", color="0.3", label="lower bound, where above 0")
    times = [run.makespan for run in runs]
    axes.plot([run.n for run in runs], times, "o", color=COLOURS[0], label="measured")
    for which in "xy":
        plain_log(axes, which)
    axes.set_xticks(sizes)
    axes.set_xticks([], minor=True)
    fit = f"exponent {fitted(runs).text()}\npredicted {predicted(runs):.2f}"
    axes.set_title(f"{name}\n{fit}")
    label(axes, "x", "robots, n")
    label(axes, "y", "time", "s")
    axes.grid()


def _draw_key(axes: Any, source: Any) -> None:
    axes.axis("off")
    axes.legend(*source.get_legend_handles_labels(), loc="center", frameon=False)
