import gzip
import logging
import tracemalloc

import numpy as np
import pytest

from slicewise.errors import InputError
from slicewise.scenario.captures import pcap_file
from slicewise.scenario.captures.flows import read_flow
from slicewise.scenario.loading import load_scenario
from slicewise.scenario.model import RecordedTraffic
from tests.support.captures import (
    OTHER,
    PACKETS,
    PHONE,
    SERVER,
    ether_type,
    ethernet,
    export,
    frames,
    pcap,
    pcapng,
)
from tests.support.samples import sample

SENT = ([0, 500, 2000], [100, 1200, 300], 2500)
RECEIVED = ([250, 1125], [1400, 60], 2500)
IN_IPV6 = [
    (at, *(f"2001:db8::{host.rpartition('.')[2]}" for host in ends), size)
    for at, *ends, size in PACKETS
]
SNAP = b"\xaa\xaa\x03\0\0\0"
LINKS = {
    "Ethernet": (1, ethernet),
    "padded, with a checksum": (1 | 2 << 28 | 1 << 26, lambda ip: ethernet(ip) + bytes(9)),
    "two VLAN tags": (1, lambda ip: bytes(12) + b"\x88\xa8\0\1\x81\0\0\2" + ether_type(ip) + ip),
    "PPPoE": (1, lambda ip: bytes(12) + b"\x88\x64" + bytes(6) + b"\0\x21" + ip),
    "MPLS": (1, lambda ip: bytes(12) + b"\x88\x47\0\1\0\x40\0\2\1\x40" + ip),
    "Linux cooked": (113, lambda ip: bytes(14) + ether_type(ip) + ip),
    "Linux cooked, version 2": (276, lambda ip: ether_type(ip) + bytes(18) + ip),
    "raw IP": (101, lambda ip: ip),
    "BSD loopback": (0, lambda ip: b"\2\0\0\0" + ip),
    "PPP": (9, lambda ip: b"\xff\x03\0\x21" + ip),
    "radiotap": (127, lambda ip: b"\0\0\x12\0" + bytes(14 + 26) + SNAP + ether_type(ip) + ip),
    "Apple's PKTAP": (258, lambda ip: (b"\x6c\0\0\0\1\0\0\0\1").ljust(108, b"\0") + ethernet(ip)),
}


@pytest.fixture
def flow(tmp_path):
    def read(content, direction="uplink", **keys):
        path = tmp_path / f"capture{len(list(tmp_path.iterdir()))}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_flow(RecordedTraffic(file=path, **keys), direction)

    return read


def played(flow):
    return flow.times_ms.tolist(), flow.sizes_bytes.tolist(), flow.period_ms


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("packets", [PACKETS, IN_IPV6], ids=["IPv4", "IPv6"])
def test_every_link_type_gives_the_same_packets(flow, link, packets):
    link_type, wrap = LINKS[link]
    assert played(flow(pcap(frames(packets, wrap), link_type))) == SENT


def two_interfaces(order):
    raw = frames(PACKETS[2:], lambda ip: ip)
    return pcapng((101, 9, raw), (1, 3, frames(PACKETS[:2])), order=order)


SORTED_BY_LENGTH = export().splitlines(keepends=True)
SORTED_BY_LENGTH[1:] = sorted(SORTED_BY_LENGTH[1:], key=lambda row: int(row.split('"')[11]))
FORMS = {
    "big-endian": pcap(frames(), order=">"),
    "nanoseconds": pcap(frames(), nanoseconds=True),
    "snap length": pcap(frames(), snap=34),
    "gzipped": gzip.compress(pcap(frames())),
    "with ARP": pcap([*frames(), (1.0, bytes(12) + b"\x08\x06" + bytes(28))]),
    "out of order": pcap(frames()[::-1]),
    "pcapng": pcapng((1, 6, frames())),
    "pcapng with two unlike interfaces": two_interfaces("<"),
    "the same, big-endian and gzipped": gzip.compress(two_interfaces(">")),
    "two pcapng files joined": pcapng((1, 6, frames(PACKETS[:2])), order=">")
    + pcapng((101, 9, frames(PACKETS[2:], lambda ip: ip))),
    "CSV": export(),
    "CSV, gzipped": gzip.compress(export().encode()),
    "CSV in UTF-16": export().replace("\n", "\r\n").encode("utf-16"),
    "CSV sorted by another column": "".join(SORTED_BY_LENGTH),
    "CSV from a German spreadsheet": (
        "Mitschnitt\n\nNo.;Time;Source;Destination;Length\n"
        f"1;0;{PHONE};{SERVER};100\n2;0,25;{SERVER};{PHONE};1.400\n3;0,5;{PHONE};{OTHER};1.200\n"
        f"4;1,125;{OTHER};{PHONE};60\n5;2;{PHONE};{SERVER};300\n;;;;\n"
    ),
    "CSV with times of day": "Time,Source,Destination,Length\n"
    + "".join(f"2024-05-01 13:07:{at:09.6f},{a},{b},{size}\n" for at, a, b, size in PACKETS),
    "tshark's fields for IPv4 and IPv6": "Time,ip.src,ip.dst,ipv6.src,ipv6.dst,frame.len\n"
    + "".join(
        f"{at},{a},{b},,,{size}\n" if size < 1000 else f"{at},,,{a},{b},{size}\n"
        for at, a, b, size in PACKETS
    ),
    "tshark's fields": "frame.time_epoch\tip.src\tip.dst\tip.len\n1700000000.1\t\t\t\n"
    + "".join(f"{1.7e9 + at}\t{a}\t{b}\t{size}\n" for at, a, b, size in PACKETS),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_capture_gives_the_same_packets(flow, form):
    assert played(flow(FORMS[form])) == SENT
    assert played(flow(FORMS[form], "downlink")) == RECEIVED


@pytest.mark.parametrize("lost_bytes", [1, 305, 320])
@pytest.mark.parametrize("whole", [pcap(frames()), pcapng((1, 6, frames()))], ids=["pcap", "ng"])
def test_capture_that_was_interrupted_is_played_as_far_as_it_goes(flow, whole, lost_bytes):
    read = flow(whole[:-lost_bytes])
    assert read.sizes_bytes.tolist() == [100, 1200]
    assert read.doubts == ["it is cut short, and is played up to frame 4."]


def test_gzip_that_was_interrupted_is_played_as_far_as_it_goes(flow):
    many = [(at + 3 * lap, *rest) for lap in range(2000) for at, *rest in PACKETS]
    packed = gzip.compress(pcap(frames(many)))
    assert 2500 < len(flow(packed[: len(packed) // 2]).times_ms) < 3100


def test_packet_whose_length_was_left_to_the_network_card_has_its_frames_length(flow):
    offloaded = [(at, frame[:16] + bytes(2) + frame[18:]) for at, frame in frames()]
    assert played(flow(pcap(offloaded, snap=40))) == SENT


def test_device_may_be_named_in_any_spelling_and_by_several_addresses(flow):
    both = pcap(frames([*PACKETS[:2], *IN_IPV6[2:]]))
    assert played(flow(both, device=[PHONE, "2001:0DB8:0::2"])) == SENT
    assert flow(both, device=SERVER).sizes_bytes.tolist() == [1400]


def test_jump_of_the_clock_is_cut_short(flow):
    read = flow(pcap(frames([*PACKETS, (86_402.0, PHONE, SERVER, 80)])))
    assert read.times_ms[-1] == 602_000
    assert read.doubts == ["a pause of 86,400 s is cut to 600 s."]


DELTAS = export([((0.3, 0.01)[number % 2], *PACKETS[number % 5][1:]) for number in range(20)])
REFUSALS = [
    (pcap(frames(PACKETS[:2])), {}, f"{PHONE} and {SERVER} are in as many packets.*`device: "),
    (pcap(frames()), {"device": "10.0.0.9"}, f"no packet has the device 10.0.0.9.*{PHONE}"),
    (pcap(frames(PACKETS[:3:2])), {"direction": "downlink"}, "receives nothing"),
    (pcap([]), {}, "the capture has no IP packet"),
    (pcap(frames(), link_type=147), {}, "Link type 147 cannot be read"),
    (pcap(frames(), snap=20), {}, "cut before the IP header's end"),
    (pcap(frames()[:1]) + b"\xff" * 64, {}, "damaged after frame 1"),
    (pcapng((1, 6, frames()))[:-4] + b"????", {}, "damaged after frame 4"),
    (pcap(frames([(n / 1e5, PHONE, f"192.0.2.{n}", 1500) for n in range(200)])), {}, "past a UE"),
    (b"", {}, "not a pcap or pcapng capture"),
    (np.random.default_rng(1).bytes(5000), {}, "not a .*capture"),
    ("slot,demand\n1,20\n", {}, "not a capture, as no column is named 'Time'"),
    (export().replace('"1200"', '"-5"'), {}, "row 4, column 6 .*a size of 1 to"),
    (export().replace('"0.500000"', '""'), {}, "row 4, column 2 .*the time is missing"),
    (DELTAS, {}, "the times do not rise"),
    (DELTAS.replace("No.", "Row"), {}, "the times do not rise from packet"),
    (export([PACKETS[0], *[(0.02, *PACKETS[2][1:])] * 20]), {}, "times do not rise"),
    (export().replace('"0.500000"', '"*REF*"'), {}, "row 4.*Export it again"),
    (pcap(frames())[:30], {}, "no IP packet. It is cut short"),
]


@pytest.mark.parametrize(("content", "keys", "message"), REFUSALS, ids=[r[2] for r in REFUSALS])
def test_what_cannot_be_played_is_refused_with_the_cause(flow, content, keys, message):
    with pytest.raises(InputError, match=message):
        flow(content, **keys)


def test_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.pcap").open("wb") as file:
        file.write(pcap(frames()))
        file.truncate(pcap_file.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 2,048 MiB"):
        read_flow(RecordedTraffic(file=tmp_path / "huge.pcap"), "uplink")


@pytest.mark.parametrize("limit", ["MAX_PACKETS", "MAX_FILE_BYTES"])
def test_gzip_that_unpacks_past_a_limit_is_refused(flow, monkeypatch, limit):
    monkeypatch.setattr(pcap_file, limit, {"MAX_PACKETS": 100, "MAX_FILE_BYTES": 50_000}[limit])
    with pytest.raises(InputError, match="than the limit of"):
        flow(gzip.compress(pcap(frames(PACKETS * 100))))


def test_memory_does_not_grow_with_payloads(flow):
    large = pcap(frames([(n / 10, PHONE, f"192.0.2.{n % 9}", 60_000) for n in range(400)]))
    tracemalloc.start()
    flow(large)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < len(large) / 20


def test_scenario_finds_its_capture_beside_it_and_warns_of_what_is_passed_over(tmp_path, caplog):
    (tmp_path / "phone.pcap").write_bytes(pcap(frames())[:-1])
    (tmp_path / "lab.yaml").write_text(
        "slices: {a: {sla: {delay_ms: 50}, ues: [{traffic: {kind: recorded, file: phone.pcap}}]}}"
    )
    with caplog.at_level(logging.WARNING):
        scenario = load_scenario(str(tmp_path / "lab.yaml"))
    assert scenario.slices["a"].ues[0].traffic.file == tmp_path / "phone.pcap"
    assert "phone.pcap: it is cut short" in caplog.text


def test_export_of_a_real_phone():
    path = sample("phones/urllc_04_16.csv.gz")
    with pytest.raises(InputError, match=r"172\.30\.1\.1 and 172\.30\.1\.250"):
        read_flow(RecordedTraffic(file=path), "uplink")
    sent = read_flow(RecordedTraffic(file=path, device="172.30.1.1"), "uplink")
    assert (len(sent.times_ms), round(sent.period_ms / 1000)) == (13_191, 389)
