"""How fast the MAC log is read, and in how much memory: `python -m benchmarks.log_reader`."""

import gzip
import random
import time
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.meters import cpu_seconds
from benchmarks.tables import print_table
from slicewise.drivers.amarisoft.maclog.parser import LogParser
from slicewise.drivers.amarisoft.maclog.summary import summarize_log
from slicewise.drivers.amarisoft.maclog.tally import Tally
from slicewise.drivers.lines import CHUNK_BYTES, LineDecoder

LINES = 500_000
RUNS = 5


def log_lines(count: int) -> Iterator[str]:
    """Twelve busy UEs, with the mix of a real log: 40% downlink, 38% short BSRs, 22% long."""
    draw = random.Random(1).randrange
    for index in range(count):
        seconds, milliseconds = divmod(2 * index, 1000)
        stamp = f"{time.strftime('%H:%M:%S', time.gmtime(seconds))}.{milliseconds:03}"
        kind = draw(100)
        if kind < 40:
            direction, bsr = "DL", ""
        elif kind < 78:
            direction, bsr = "UL", f"SBSR: lcg=3 b={draw(64)} "
        else:
            direction, bsr = "UL", f"LBSR: b={draw(4)} 0 0 {draw(64)} "
        elements = f"{bsr}LCID:3 len={draw(4000)} PAD: len={draw(3000)} "
        yield f"{stamp} [MAC] {direction} {draw(12):04x} 00 {elements}\n"


def follow(path: Path) -> None:
    """What the collector does with the bytes of a live log."""
    decoder, parser, tally = LineDecoder(), LogParser(), Tally(slot_s=1, now=0)
    with path.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES):
            tally.add(parser.read_lines(decoder.feed(chunk)), now=0)


def peak_mib(path: Path) -> float:
    tracemalloc.start()
    summarize_log(path)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak_bytes / 2**20


def lines_per_s(read: Callable[[Path], object], path: Path) -> float:
    return round(LINES / median(cpu_seconds(lambda: read(path)) for _ in range(RUNS)), -3)


def main() -> None:
    text = "".join(log_lines(LINES))
    with TemporaryDirectory() as folder:
        plain, windows, zipped, short = (Path(folder, name) for name in "abcd")
        plain.write_text(text)
        windows.write_text(text, encoding="utf-16", newline="\r\n")
        zipped.write_bytes(gzip.compress(text.encode(), compresslevel=1))
        short.write_text("".join(log_lines(LINES // 10)))
        cases: list[tuple[str, Callable[[Path], object], Path]] = [
            ("`inspect-log`", summarize_log, plain),
            ("`inspect-log`, UTF-16 with CRLF", summarize_log, windows),
            ("`inspect-log`, gzip", summarize_log, zipped),
            ("the collector", follow, plain),
        ]
        speeds = ((name, f"{lines_per_s(read, path):,.0f}") for name, read, path in cases)
        print_table("Speed", ["Reader", "Lines a second"], speeds)
        sizes = ((LINES // 10, short), (LINES, plain))
        peaks = ((f"{lines:,}", f"{peak_mib(path):.1f}") for lines, path in sizes)
        print_table("Memory", ["Lines", "Peak (MiB)"], peaks)


if __name__ == "__main__":
    main()
