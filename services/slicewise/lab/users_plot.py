"""The active users of each slice over a scenario, as a Simbox will play them."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from slicewise.lab.figures import COLOURS, house_style, png
from slicewise.scenario.activity import active_users
from slicewise.scenario.model import Scenario

_POINTS = 10_000


def users_png(scenario: Scenario, seeds: Mapping[str, int]) -> bytes:
    times_s = np.linspace(0, scenario.duration_s, _POINTS, endpoint=False)
    with house_style():
        figure = Figure((11, 3.8))
        axes = figure.subplots()
        for (name, spec), colour in zip(scenario.slices.items(), cycle(COLOURS)):
            users = active_users(spec, seeds[name], times_s)
            axes.step(times_s / 60, users, where="post", label=name, color=colour, linewidth=1.4)
        axes.set(title="Active users", xlabel="minutes", ylim=(0, None))
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        figure.legend(loc="outside lower center", ncols=8)
        return png(figure)
