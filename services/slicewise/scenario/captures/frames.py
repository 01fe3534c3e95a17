"""The frames of a pcap or pcapng file, one at a time.

The records are dpkt's. Its readers are not used, since they drop a frame's original length and
take every interface for the first.
"""

from collections.abc import Iterator
from io import BufferedIOBase
from struct import Struct
from typing import Any, NamedTuple

from dpkt import pcap, pcapng

_SECTION = pcapng.PCAPNG_BT_SHB.to_bytes(4)
_NANOSECOND_MAGICS = (pcap.TCPDUMP_MAGIC_NANO, pcap.PMUDPCT_MAGIC_NANO)
_LINK_TYPE_BITS = 0xFFFF  # those above it describe the frames' checksums
_LONGEST_RECORD_BYTES = 1 << 24
_BLOCK_HEAD_BYTES = 12  # a block's type and length, and a section's byte order

Frame = tuple[float, int, bytes, int]  # its time, link type, bytes captured and original length


class _Interface(NamedTuple):
    link_type: int
    units_per_s: int
    offset_s: int


def read_frames(file: BufferedIOBase) -> Iterator[Frame] | None:
    """None for any other format. Raises EOFError if it is cut short, and ValueError if damaged."""
    magic = file.read(4)
    file.seek(0)
    if magic == _SECTION:
        return _pcapng_frames(file)
    return _pcap_frames(file) if int.from_bytes(magic) in pcap.MAGIC_TO_PKT_HDR else None


def _pcap_frames(file: BufferedIOBase) -> Iterator[Frame]:
    head = _read(file, pcap.FileHdr.__hdr_len__)
    magic = pcap.FileHdr(head).magic
    record = Struct(pcap.MAGIC_TO_PKT_HDR[magic].__hdr_fmt__)
    header = (pcap.LEFileHdr if record.format.startswith("<") else pcap.FileHdr)(head)
    link_type = header.linktype & _LINK_TYPE_BITS
    units_per_s = 1e9 if magic in _NANOSECOND_MAGICS else 1e6
    while head := _read(file, record.size, may_end=True):
        seconds, units, captured_bytes, length, *_ = record.unpack(head)
        yield seconds + units / units_per_s, link_type, _read(file, captured_bytes), length


def _pcapng_frames(file: BufferedIOBase) -> Iterator[Frame]:
    while head := _read(file, _BLOCK_HEAD_BYTES, may_end=True):
        if head.startswith(_SECTION):  # the first block is one, and joined files have several
            section = _Section(is_little=int.from_bytes(head[8:]) != pcapng.BYTE_ORDER_MAGIC)
        kind, length = section.block_head.unpack_from(head)
        block = head + _read(file, length - len(head))
        if block[-4:] != head[4:8]:
            raise ValueError("a block does not end where it should")
        if kind == pcapng.PCAPNG_BT_IDB:
            section.add_interface(block)
        elif kind in section.packet_heads:
            yield section.frame(kind, block)
        elif kind == pcapng.PCAPNG_BT_SPB:
            raise ValueError("its packets have no times")


class _Section:
    def __init__(self, is_little: bool) -> None:
        self._suffix, order = ("LE", "<") if is_little else ("", ">")
        self._offset = Struct(f"{order}q")
        self._interfaces: list[_Interface] = []
        self.block_head = Struct(f"{order}II")
        # A block's format ends with its closing length, which lies beyond the frame.
        self.packet_heads = {
            pcapng.PCAPNG_BT_EPB: Struct(self._record("EnhancedPacketBlock").__hdr_fmt__[:-1]),
            pcapng.PCAPNG_BT_PB: Struct(self._record("PacketBlock").__hdr_fmt__[:-1]),
        }

    def add_interface(self, block: bytes) -> None:
        described = self._record("InterfaceDescriptionBlock")(block)
        options = {option.code: option.data for option in described.opts}
        is_binary, exponent = divmod(options.get(pcapng.PCAPNG_OPT_IF_TSRESOL, b"\6")[0], 0x80)
        (offset_s,) = self._offset.unpack(options.get(pcapng.PCAPNG_OPT_IF_TSOFFSET, bytes(8)))
        units_per_s = (2 if is_binary else 10) ** exponent
        self._interfaces.append(_Interface(described.linktype, units_per_s, offset_s))

    def frame(self, kind: int, block: bytes) -> Frame:
        head = self.packet_heads[kind]
        _, _, interface, *_, high, low, captured_bytes, length = head.unpack_from(block)
        link_type, units_per_s, offset_s = self._interfaces[interface]
        data = block[head.size : head.size + captured_bytes]
        return offset_s + (high << 32 | low) / units_per_s, link_type, data, length

    def _record(self, name: str) -> Any:
        return getattr(pcapng, name + self._suffix)


def _read(file: BufferedIOBase, count: int, may_end: bool = False) -> bytes:
    if not 0 <= count <= _LONGEST_RECORD_BYTES:
        raise ValueError("a record has an impossible length")
    data = file.read(count)
    if len(data) < count and (data or not may_end):
        raise EOFError
    return data
