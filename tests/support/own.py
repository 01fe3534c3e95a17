"""Estimators as users write them, in files."""

from pathlib import Path
from textwrap import dedent, indent

EXAMPLE = f"{Path(__file__).parents[2] / 'examples/my_estimator.py'}:PerUser"
COUNTING = """
    calls = 0
    def demand(self, observation):
        self.calls += 1
        return self.calls
    def checkpoint(self): return {"calls": self.calls}
    def restore(self, checkpoint): self.calls = checkpoint["calls"]
    def policy(self): return self.checkpoint()
"""


def own(folder, body="", name="mine", preamble=""):
    """Writes a class, whose `body` replaces the plainest methods. Returns its reference."""
    methods = "def demand(self, observation): return 6 * observation.users\n"
    methods += f"def learn(self, feedback): ...\n{dedent(body)}"
    path = folder / f"{name}.py"
    path.write_text(
        f"from slicewise import *\n{preamble}\nclass Mine(Estimator):\n{indent(methods, '    ')}"
    )
    return f"{path}:Mine"


def trap(folder):
    """A reference to a file that leaves a mark if it is ever run, and that mark."""
    mark = folder / "imported"
    return own(folder, name="trap", preamble=f"open({str(mark)!r}, 'w').close()"), mark
