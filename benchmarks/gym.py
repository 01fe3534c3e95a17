"""The Gymnasium environment's speed, against `simulate`'s: `python -m benchmarks.gym`."""

import gymnasium

import slicewise
from benchmarks.meters import cpu_seconds
from benchmarks.tables import print_table

SCENARIOS = ("paper-2", "bursty-video", "phones-mix")
SLOTS = 1000


def row(name):
    env = gymnasium.make("slicewise.gym:slicewise/Slice-v0", scenario=name, slots=SLOTS)

    def step_through():
        env.reset(seed=1)
        for _ in range(SLOTS):
            env.step(env.action_space.n - 1)

    step_through()  # compiles the emulator
    stepped = SLOTS / cpu_seconds(step_through)
    # The cheapest estimator there is, and the same size.
    played = SLOTS / cpu_seconds(lambda: slicewise.simulate(name, "fixed", slots=SLOTS))
    return f"`{name}`", f"{stepped:,.0f}", f"{played:,.0f}", f"{stepped / played:.0%}"


if __name__ == "__main__":
    header = ["Scenario", "Steps a second", "Slots a second in `simulate`", "Ratio"]
    print_table("Gymnasium", header, map(row, SCENARIOS))
