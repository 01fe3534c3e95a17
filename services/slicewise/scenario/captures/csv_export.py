"""The packets of Wireshark's CSV export, or of `tshark -T fields` with a header."""

from collections import defaultdict
from dataclasses import replace
from itertools import chain, count
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from slicewise.errors import InputError
from slicewise.files.cells import Cells
from slicewise.files.spreadsheets import Column, Sheet, read_sheet
from slicewise.files.times import find_times, read_times_s
from slicewise.scenario.captures.packets import MAX_PACKET_BYTES, MAX_PACKETS, Packets, host_name

# Wireshark's own name comes first.
_TIME = ("Time", "frame.time_relative", "frame.time_epoch", "_ws.col.Time")
_SOURCE = ("Source", "ip.src", "ipv6.src", "_ws.col.Source", "_ws.col.def_src")
_DESTINATION = ("Destination", "ip.dst", "ipv6.dst", "_ws.col.Destination", "_ws.col.def_dst")
_LENGTH = ("Length", "frame.len", "ip.len")
_NUMBER = ("No.", "frame.number")
_NO_CAPTURE = "Give a pcap or pcapng file, or Wireshark's CSV export of one."
_IN_SECONDS = "Export it again with times in seconds since the first packet, and no reference."
_FEW_PACKETS = 10
_MOST_DISORDER = 0.2  # of the packets; times since the previous packet have far more


def read_csv_export(path: Path) -> Packets:
    try:
        sheet = read_sheet(path)
    except InputError as error:
        cause = str(error).removeprefix(f"{path}: ")
        raise InputError(
            f"{path}: not a pcap or pcapng capture, plain or gzipped, and as CSV: {cause}"
        ) from None
    time = _column(sheet, _TIME, otherwise=find_times(sheet))
    source, destination, length = (
        _column(sheet, names) for names in (_SOURCE, _DESTINATION, _LENGTH)
    )
    if len(sheet) > MAX_PACKETS:
        raise InputError(f"{path}: more than the limit of {MAX_PACKETS:,} packets.")
    # A frame with no address, such as one that Wireshark cannot read, belongs to no host.
    rows = np.flatnonzero([all(ends) for ends in zip(source.cells, destination.cells, strict=True)])
    if not rows.size:
        raise InputError(f"{path}: no row has both a source and a destination.")
    number = next(filter(None, map(sheet.find, _NUMBER)), None)
    if number:  # the sheet may have been sorted by any column
        rows = rows[
            np.argsort(sheet.numbers(number, missing=[""], whole=True)[rows], kind="stable")
        ]

    times_s = _times_s(sheet, time, rows)
    sizes_bytes = sheet.numbers(length, missing=[""], whole=True)[rows]
    for row in rows[~((sizes_bytes >= 1) & (sizes_bytes <= MAX_PACKET_BYTES))][:1]:
        raise sheet.error(length, row, f"should be a size of 1 to {MAX_PACKET_BYTES:,} bytes.")

    hosts: dict[str, int] = defaultdict(count().__next__)
    ends = [[*map([*each.cells].__getitem__, rows.tolist())] for each in (source, destination)]
    index = {name: hosts[host_name(name)] for name in dict.fromkeys(chain(*ends))}
    sources, destinations = (np.array([index[name] for name in end], np.int32) for end in ends)
    passed_over = len(sheet) - len(rows)
    doubts = [f"{passed_over:,} rows lack a source or a destination."] * (
        passed_over > len(sheet) / 5
    )
    return Packets(
        times_s, sources, destinations, sizes_bytes.astype(np.int32), list(hosts), doubts
    )


def _times_s(sheet: Sheet, column: Column, rows: NDArray[np.intp]) -> NDArray[np.float64]:
    try:
        times_s = read_times_s(sheet, column, rows, usual_unit_s=1)
    except InputError as error:
        raise InputError(f"{error} {_IN_SECONDS}") from None
    for row in rows[~np.isfinite(times_s)][:1]:
        raise sheet.error(column, row, "the time is missing. Fill it in, or delete the row.")
    steps_s = np.diff(times_s)
    is_disordered = (steps_s < 0).sum() > max(_MOST_DISORDER * len(rows), 1)
    if is_disordered or (len(rows) > _FEW_PACKETS and np.count_nonzero(steps_s) <= 1):
        raise InputError(
            f"{sheet.path}: the times do not rise from packet to packet. {_IN_SECONDS}"
        )
    return times_s


def _column(sheet: Sheet, names: tuple[str, ...], otherwise: Column | None = None) -> Column:
    """Where there are several, as for IPv4 and IPv6, each row has the first that is filled."""
    if columns := list(filter(None, map(sheet.find, names))):
        rows = zip(*(column.cells for column in columns), strict=True)
        filled = Cells()
        filled.extend([next(filter(None, cells), "") for cells in rows])
        return replace(columns[0], cells=filled)
    if otherwise:
        return otherwise
    raise InputError(
        f"{sheet.path}: not a capture, as no column is named {names[0]!r} or {names[1]}. "
        f"{_NO_CAPTURE}"
    )
