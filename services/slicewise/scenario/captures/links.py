"""Finds the IP header in a frame. Nothing beyond it is read, so any snap length will do."""

from collections.abc import Callable
from typing import Literal

from dpkt import ethernet, pcap

_IP = (ethernet.ETH_TYPE_IP, ethernet.ETH_TYPE_IP6)
_TAG_BYTES = {
    ethernet.ETH_TYPE_8021Q: 4,
    ethernet.ETH_TYPE_8021AD: 4,
    ethernet.ETH_TYPE_QINQ1: 4,
}
_PPP_IP = (b"\x00\x21", b"\x00\x57")
_PPPOE_BYTES = 6
_MPLS_LABEL_BYTES = 4
_LLC_SNAP = b"\xaa\xaa\x03\x00\x00\x00"
_WIFI_HEADER_BYTES = (24, 48)
# The numbers that files use, which differ from those of a system's own pcap.h.
_RAW_IP = (12, 14, 101, pcap.DLT_IPV4, pcap.DLT_IPV6)
_LOOPBACK = (0, 108)
_PPP = (9, 50)
_WIFI, _RADIOTAP, _PPI = 105, 127, 192

Locator = Callable[[bytes], int | None]  # gives the offset of the IP header, if there is one


def _number(data: bytes, at: int, order: Literal["big", "little"] = "big") -> int:
    return int.from_bytes(data[at : at + 2], order)


def _after_ether_type(data: bytes, type_at: int, start: int) -> int | None:
    while (kind := _number(data, type_at)) in _TAG_BYTES:
        type_at, start = start + 2, start + _TAG_BYTES[kind]
    if kind == ethernet.ETH_TYPE_PPPoE:
        return _in_ppp(data, start + _PPPOE_BYTES)
    if kind == ethernet.ETH_TYPE_MPLS:
        labels = range(start, len(data), _MPLS_LABEL_BYTES)
        return next((at + _MPLS_LABEL_BYTES for at in labels if _number(data, at + 1) & 1), None)
    return start if kind in _IP else None


def _in_ppp(data: bytes, start: int = 0) -> int | None:
    start += 2 * data.startswith(b"\xff\x03", start)  # HDLC's address and control
    return start + 2 if data.startswith(_PPP_IP, start) else None


def _in_wifi(data: bytes, start: int = 0) -> int | None:
    """The header's length varies, and an encrypted frame has no LLC header to be found."""
    shortest, longest = _WIFI_HEADER_BYTES
    snap = data.find(_LLC_SNAP, start + shortest, start + longest)
    type_at = snap + len(_LLC_SNAP)
    return None if snap < 0 else _after_ether_type(data, type_at, type_at + 2)


def _in_pktap(data: bytes) -> int | None:
    start, locate = _number(data, 0, "little"), LOCATORS.get(_number(data, 8, "little"))
    offset = locate(data[start:]) if locate and locate is not _in_pktap else None
    return None if offset is None else start + offset


LOCATORS: dict[int, Locator] = {
    pcap.DLT_EN10MB: lambda data: _after_ether_type(data, 12, 14),
    pcap.DLT_LINUX_SLL: lambda data: _after_ether_type(data, 14, 16),
    pcap.DLT_LINUX_SLL2: lambda data: _after_ether_type(data, 0, 20),
    pcap.DLT_PKTAP: _in_pktap,
    _WIFI: _in_wifi,
    **dict.fromkeys((_RADIOTAP, _PPI), lambda data: _in_wifi(data, _number(data, 2, "little"))),
    **dict.fromkeys(_RAW_IP, lambda _: 0),
    **dict.fromkeys(_LOOPBACK, lambda _: 4),
    **dict.fromkeys(_PPP, _in_ppp),
}


def read_ip(link_type: int, data: bytes, length: int) -> tuple[bytes, bytes, int] | None:
    """The source, destination and size of the IP packet in a frame that had this length."""
    start = LOCATORS[link_type](data) if link_type in LOCATORS else None
    if start is None:
        return None
    header = data[start : start + 40]
    if len(header) >= 20 and header[0] >> 4 == 4:
        source, destination, stated_bytes = header[12:16], header[16:20], _number(header, 2)
    elif len(header) == 40 and header[0] >> 4 == 6:
        payload_bytes = _number(header, 4)
        source, destination = header[8:24], header[24:]
        stated_bytes = payload_bytes and 40 + payload_bytes
    else:
        return None
    # With segmentation offload, the header's own length may be left at zero.
    return source, destination, stated_bytes or max(length, len(data)) - start
