"""The cost of a slot, as arXiv:2311.17347 defines it."""

from collections.abc import Sequence

DEFAULT_ALPHA = 0.01


def slot_cost(
    granted_prbs: float, missed: bool, sizes: Sequence[int], alpha: float = DEFAULT_ALPHA
) -> float:
    """W + λ·miss, with λ = (Wmax − Wmin)/α over the allowed `sizes`.

    That λ prefers a larger size whenever it lowers the chance of a miss by `alpha` or more.
    """
    return granted_prbs + ((max(sizes) - min(sizes)) / alpha if missed else 0.0)
