"""Counters as the APIs spell them: one field for each direction, of which one is idle."""

from slicewise.emulator.live.cell import Usage
from slicewise.emulator.servers.api import Message
from slicewise.radio.allocation import Direction

IDLE = Usage(0, 0, 0, 0, 0, 0, 0)


def both_ways(name: str, value: float, direction: Direction) -> Message:
    uplink, downlink = (value, 0) if direction == "uplink" else (0, value)
    return {f"ul_{name}": uplink, f"dl_{name}": downlink}


def bitrates(usage: Usage, direction: Direction) -> Message:
    return both_ways("bitrate", usage.bitrate, direction)


def total_bytes(usage: Usage, direction: Direction) -> Message:
    return both_ways("total_bytes", usage.sent_bytes, direction)


def total_bytes_in_core(usage: Usage, direction: Direction) -> Message:
    """Downlink bytes pass the core before they queue for the radio."""
    passed = usage.sent_bytes if direction == "uplink" else usage.arrived_bytes
    return both_ways("total_bytes", passed, direction)


def transmissions(usage: Usage, direction: Direction) -> Message:
    first = both_ways("tx", usage.transmissions, direction)
    return first | both_ways("retx", usage.retransmissions, direction)


def mean_mcs(usage: Usage, direction: Direction) -> Message:
    """Absent, not zero, where nothing was sent."""
    if not usage.transmissions:
        return {}
    name = "ul_mcs" if direction == "uplink" else "dl_mcs"
    return {name: round(usage.mcs_sum / usage.transmissions, 2)}
