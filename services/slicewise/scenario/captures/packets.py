"""What is kept of a capture, whatever its format. It takes 20 bytes a packet."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import ip_address

import numpy as np
from numpy.typing import NDArray

MAX_PACKETS = 2_000_000
MAX_PACKET_BYTES = 1 << 19  # what Linux's segmentation offload hands over at most


@dataclass(frozen=True)
class Packets:
    times_s: NDArray[np.float64]  # from any origin, and perhaps out of order
    sources: NDArray[np.int32]  # this and the next are indices of `hosts`
    destinations: NDArray[np.int32]
    sizes_bytes: NDArray[np.int32]
    hosts: Sequence[str]
    doubts: Sequence[str]  # what was passed over, for a warning


def host_name(written: str | bytes) -> str:
    """One spelling for each host. Wireshark may have put a name in place of an address."""
    with suppress(ValueError):
        return str(ip_address(written))
    return str(written).casefold()
