"""The IP packets of a pcap or pcapng file."""

import struct
import zlib
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator
from gzip import BadGzipFile
from itertools import count
from pathlib import Path

import numpy as np
from dpkt import UnpackError

from slicewise.errors import InputError
from slicewise.files.text import MIB, open_binary, too_large
from slicewise.scenario.captures.frames import Frame, read_frames
from slicewise.scenario.captures.links import LOCATORS, read_ip
from slicewise.scenario.captures.packets import MAX_PACKET_BYTES, MAX_PACKETS, Packets, host_name

MAX_FILE_BYTES = 2048 * MIB


def read_pcap(path: Path) -> Packets | None:
    """None for a file of another format."""
    with open_binary(path, MAX_FILE_BYTES) as file:
        frames = read_frames(file)
        if frames is None:
            return None
        tally = _Tally()
        for frame in _until_the_end(path, frames, tally):
            tally.add(frame)
            if tally.frames > MAX_PACKETS:
                raise InputError(
                    f"{path}: more than the limit of {MAX_PACKETS:,} packets. "
                    "Split it with `editcap -c`."
                )
            if not tally.frames % 64 and file.tell() > MAX_FILE_BYTES:  # once it is unpacked
                raise too_large(path, MAX_FILE_BYTES)
    if not tally.times_s:
        cause = "It is cut short." if tally.doubts else tally.mend()
        raise InputError(f"{path}: the capture has no IP packet. {cause}".rstrip())
    return tally.packets()


class _Tally:
    def __init__(self) -> None:
        self.frames = 0
        self.times_s = array("d")
        self.doubts: list[str] = []
        self._fields = array("i")
        self._hosts: dict[bytes, int] = defaultdict(count().__next__)
        self._passed_over: Counter[int] = Counter()  # by link type

    def add(self, frame: Frame) -> None:
        time_s, link_type, data, length = frame
        self.frames += 1
        if packet := read_ip(link_type, data, length):
            source, destination, size_bytes = packet
            size_bytes = min(size_bytes, MAX_PACKET_BYTES)
            self.times_s.append(time_s)
            self._fields.extend((self._hosts[source], self._hosts[destination], size_bytes))
        else:
            self._passed_over[link_type] += 1

    def mend(self) -> str:
        if unknown := self._passed_over.keys() - LOCATORS.keys():
            return f"Link type {min(unknown)} cannot be read: export it from Wireshark as CSV."
        if self._passed_over:
            return "Frames may be encrypted, or cut before the IP header's end: use -s 96 or more."
        return ""

    def packets(self) -> Packets:
        # A few frames without IP, such as ARP, are in every capture.
        if (passed_over := self._passed_over.total()) > self.frames / 10:
            self.doubts.append(f"{passed_over:,} frames show no IP packet. {self.mend()}")
        sources, destinations, sizes_bytes = np.array(self._fields, np.int32).reshape(-1, 3).T
        hosts = list(map(host_name, self._hosts))
        times_s = np.array(self.times_s)
        return Packets(times_s, sources, destinations, sizes_bytes, hosts, self.doubts)


def _until_the_end(path: Path, frames: Iterator[Frame], tally: _Tally) -> Iterator[Frame]:
    try:
        yield from frames
    except EOFError:
        tally.doubts.append(f"it is cut short, and is played up to frame {tally.frames:,}.")
    except (ValueError, IndexError, UnpackError, struct.error, zlib.error, BadGzipFile) as error:
        cause = f": {error}" if type(error) is ValueError else ""
        raise InputError(
            f"{path}: the capture is damaged after frame {tally.frames:,}{cause}. "
            "`editcap` can save the part before it."
        ) from None
