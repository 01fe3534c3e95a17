"""A Gymnasium environment on the emulator, and the way back from a policy to an estimator."""

try:
    import gymnasium
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "slicewise.gym needs Gymnasium. Install Slicewise with its extra, as in "
        "`pip install '.[gym]'`.",
        name=error.name,
    ) from None

from slicewise.gym.policy import PolicyEstimator

__all__ = ["PolicyEstimator"]

gymnasium.register("slicewise/Slice-v0", entry_point="slicewise.gym.environment:SliceEnv")
