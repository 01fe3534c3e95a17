"""Capture files, built byte by byte from the formats' specifications."""

import struct
from ipaddress import ip_address

PHONE, SERVER, OTHER = "10.0.0.2", "192.0.2.1", "192.0.2.7"
EPOCH_S = 1_700_000_000

# Seconds, source, destination and the IP packet's size.
PACKETS = [
    (0.0, PHONE, SERVER, 100),
    (0.25, SERVER, PHONE, 1400),
    (0.5, PHONE, OTHER, 1200),
    (1.125, OTHER, PHONE, 60),
    (2.0, PHONE, SERVER, 300),
]


def ip_packet(source, destination, size):
    ends = ip_address(source).packed + ip_address(destination).packed
    if ":" in source:
        header = struct.pack("!IHBB", 6 << 28, size - 40, 17, 64) + ends
    else:
        header = struct.pack("!BBHIBBH", 0x45, 0, size, 0, 64, 17, 0) + ends
    return header.ljust(size, b"\0")


def ether_type(packet):
    return b"\x08\x00" if packet[0] >> 4 == 4 else b"\x86\xdd"


def ethernet(packet):
    return bytes(12) + ether_type(packet) + packet


def frames(packets=PACKETS, wrap=ethernet):
    return [(time_s, wrap(ip_packet(*fields))) for time_s, *fields in packets]


def pcap(timed_frames, link_type=1, order="<", nanoseconds=False, snap=65535):
    magic, units = (0xA1B23C4D, 1e9) if nanoseconds else (0xA1B2C3D4, 1e6)
    records = (
        struct.pack(
            f"{order}IIII", EPOCH_S + int(at), round(at % 1 * units), len(frame[:snap]), len(frame)
        )
        + frame[:snap]
        for at, frame in timed_frames
    )
    return struct.pack(f"{order}IHHiIII", magic, 2, 4, 0, 0, snap, link_type) + b"".join(records)


def block(kind, body, order="<"):
    body += bytes(-len(body) % 4)
    length = struct.pack(f"{order}I", len(body) + 12)
    return struct.pack(f"{order}I", kind) + length + body + length


def pcapng(*interfaces, order="<"):
    """Each interface is a link type, the digits of its times, and its frames."""
    blocks = [block(0x0A0D0D0A, struct.pack(f"{order}IHHq", 0x1A2B3C4D, 1, 0, -1), order)]
    for number, (link_type, digits, timed_frames) in enumerate(interfaces):
        described = struct.pack(f"{order}HHIHHB3xI", link_type, 0, 0, 9, 1, digits, 0)
        blocks += [block(1, described, order), block(4, bytes(4), order)]
        for at, frame in timed_frames:
            stamp = divmod(EPOCH_S * 10**digits + round(at * 10**digits), 1 << 32)
            head = struct.pack(f"{order}IIIII", number, *stamp, len(frame), len(frame))
            blocks.append(block(6, head + frame, order))
    return b"".join(blocks)


def export(packets=PACKETS):
    rows = [("No.", "Time", "Source", "Destination", "Protocol", "Length", "Info")]
    rows += [
        (number, f"{at:.6f}", source, destination, "UDP", size, f"443 → 5000, Len={size}")
        for number, (at, source, destination, size) in enumerate(packets, start=1)
    ]
    return "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in rows)
