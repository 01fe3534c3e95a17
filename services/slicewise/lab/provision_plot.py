"""The plot of budget against the share of slots in which each slice is served."""

from typing import BinaryIO

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from slicewise.multiplexing.provisioning import Provisioning


def plot_provisioning(provisioning: Provisioning, image: BinaryIO, image_format: str) -> None:
    # A slice's name may hold dollar signs, which matplotlib would take for a formula.
    with rc_context({"text.parse_math": False}):
        _draw(provisioning).savefig(image, format=image_format, dpi=150)


def _draw(provisioning: Provisioning) -> Figure:
    figure = Figure(figsize=(9, 4.8), layout="constrained")
    axes = figure.subplots()
    budgets = [trial.budget_prbs for trial in provisioning.curve]
    legend = []
    for name in provisioning.slices:
        served = [trial.served[name] for trial in provisioning.curve]
        legend.append((axes.plot(budgets, served, marker=".")[0], name[:30]))
    targets = {needs.target for needs in provisioning.slices.values()}
    lines = [axes.axhline(target, color="grey", linewidth=0.8) for target in targets]
    legend.append((lines[0], "target"))
    for label, prbs, style in (
        ("shared", provisioning.shared_prbs, "-"),
        ("quantile of the sum", provisioning.sum_quantile_prbs, "--"),
        ("isolated", provisioning.isolated_prbs, ":"),
    ):
        legend.append((axes.axvline(prbs, color="black", linestyle=style), f"{label}: {prbs:,}"))
    # The region around the targets decides the answer; a starved slice would flatten it.
    axes.set_ylim(max(min(targets) - 0.25, 0), 1.005)
    axes.set(xlabel="Budget (PRBs)", ylabel="Slots served")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(PercentFormatter(xmax=1, decimals=0))
    axes.spines[["top", "right"]].set_visible(False)
    handles, labels = zip(*legend, strict=True)
    columns = 1 + len(legend) // 24
    figure.legend(handles, labels, loc="outside right upper", frameon=False, ncols=columns)
    return figure
