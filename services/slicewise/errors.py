"""The caller's faults and the peer's faults are different errors. Each names cause and mend."""

from typing import Any


class SlicewiseError(Exception):
    """A fault whose message is enough for the user, so commands print it without a traceback."""


class InputError(SlicewiseError, ValueError):
    """A file, setting or argument is wrong, and trying again will not help."""


class TestbedError(SlicewiseError):
    """The testbed is unreachable or misbehaves. It may recover."""

    __test__ = False  # pytest would collect it by its name


class RefusedError(TestbedError):
    """A request is known to have had no effect. After any other fault, it may have had one."""


class CheckpointError(SlicewiseError, ValueError):
    """Stored state is damaged, from a newer version, or made for something else."""


class OtherTermsError(CheckpointError):
    """A sound checkpoint that was made for another estimator, SLA or setting."""


class EstimatorError(SlicewiseError):
    """A user's own estimator raised, or answered with nonsense. The message names it."""

    results: Any = None  # from `simulate`: those of every other estimator and slice
