import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slicewise.drivers.amarisoft.maclog.parser import LogParser
from slicewise.radio.tables import bsr_levels
from tests.support.samples import sample

LTE, NR_SHORT, NR_LONG = map(bsr_levels, ["lte_bsr", "nr_bsr_5bit", "nr_bsr_8bit"])
UPLINK = "21:14:33.932 [MAC] UL 0004 00"


def read(*lines, **options):
    return LogParser(**options).read_lines("".join(f"{line}\n" for line in lines))


def queue_after(*elements, **options):
    buffers = {}
    for *_, bsr in read(*(f"{UPLINK} {each}" for each in elements), **options).pdus:
        buffers = bsr.applied_to(buffers)
    return sum(buffers.values())


@pytest.mark.parametrize(
    ("elements", "queue_bytes"),
    [
        ("SBSR: lcg=3 b=36 LCID:3 len=2574 ", LTE[36]),
        ("LBSR: b=0 0 0 48 LCID:3 len=10", 16_507),
        ("LBSR: b=1 2 3 4", sum(LTE[1:5])),
        ("PHR: ph=14 LBSR: b=0 0 9 0 PAD: len=2", LTE[9]),
        ("PAD: len=0 SBSR: lcg=2 b=7 PHR: ph=14", LTE[7]),
        ("SBSR: lcg=3 b=63", 150_000),
        ("SBSR:lcg=0 bs=12 LCID:4 len=9", NR_SHORT[12]),
        ("LBSR:bitmap=81 bs(0)=3 bs(7)=90 PAD:len=45", NR_LONG[3] + NR_LONG[90]),
        ("LBSR:bitmap=0A bs(1)=5 bs(3)=6", NR_LONG[5] + NR_LONG[6]),
        ("LBSR:bitmap=0x0A bs(1)=5 bs(3)=6", NR_LONG[5] + NR_LONG[6]),
        ("LBSR:bitmap=00 PAD:len=45", 0),
    ],
)
def test_report_gives_the_bytes_of_all_its_groups(elements, queue_bytes):
    assert queue_after(elements) == queue_bytes


def test_short_report_empties_the_other_groups():
    assert queue_after("LBSR: b=9 9 9 9", "SBSR: lcg=3 b=20") == LTE[20]


def test_truncated_report_keeps_the_other_groups():
    assert queue_after("LBSR: b=0 0 9 9", "TBSR: lcg=3 b=20") == LTE[9] + LTE[20]
    assert queue_after("LBSR:bitmap=01 bs(0)=9", "LBSR:bitmap=81") == NR_LONG[9]


def test_extended_table_is_a_setting():
    assert queue_after("SBSR: lcg=3 b=48", extended_bsr=True) == bsr_levels("lte_bsr_extended")[48]


def test_ue_ids_and_cells_are_hexadecimal():
    batch = read(*(f"00:00:01.000 [MAC] DL {ids} LCID:3 len=2" for ids in ("000a 0b", "0080 10")))
    assert [pdu[:2] for pdu in batch.pdus] == [(10, 11), (128, 16)]


@pytest.mark.parametrize(
    ("rat", "elements", "data_bytes"),
    [
        ("lte", "LCID:1 len=37", 0),
        ("lte", "LCID:3 len=37 PAD: len=500 ", 37),
        ("lte", "LCID:2 len=2 LCID:3 len=20 LCID:10 len=300 PAD: len=68", 320),
        ("nr", "LCID:3 len=37", 0),
        ("nr", "LCID:4 len=214 LCID:32 len=1459 LCID:63 len=5", 1673),
    ],
)
def test_signalling_and_padding_are_not_user_data(rat, elements, data_bytes):
    assert read(f"{UPLINK} {elements}", rat=rat).pdus == [(4, 0, True, data_bytes, None)]


@pytest.mark.parametrize(
    ("prefix", "cell", "seconds"),
    [
        ("00:01:02.500 [MAC] UL 0004 01", 1, 62.5),
        ("00:01:02.500250 [MAC] UL 0004 01", 1, 62.50025),
        ("2024-04-09 00:01:02.500 [MAC] UL 0004 01", 1, 62.5),
        ("62.500 [MAC] UL 0004 01", 1, 62.5),
        ("00:01:02.500   [MAC]  UL\t0004   01  ", 1, 62.5),
        ("00:01:02.500 [MAC] UL 0004", None, 62.5),
        ("\x00\x00\ufeff00:01:02.500 [MAC] UL 0004 01", 1, 62.5),
    ],
)
def test_every_form_of_line_is_read(prefix, cell, seconds):
    batch = read(f"{prefix} LCID:3 len=7")
    assert batch.pdus == [(4, cell, True, 7, None)]
    assert batch.last_s == pytest.approx(seconds)


@pytest.mark.parametrize(
    "line",
    [
        "",
        "# CFG=" + "x" * 5000,
        "        0000:  69 05 04                i..",
        f"\t{UPLINK} SBSR: lcg=3 b=36",
        f"  {UPLINK} SBSR: lcg=3 b=36",
        "21:14:46.486 [MAC] DL    - 00 RAR: rapid=33",
        "21:14:46.486 [MAC] -  0000 00 ta=0 ul_grant=200716",
        "21:14:46.486 [MAC] DL f000 00 LCID:3 len=20",
        "13:20:45.575 [PHY] DL    - 01 ffff 729.9 PDSCH: harq=si prb=2:47",
        "13:20:45.575 [S1AP] TO 127.0.1.100:36412 SBSR: lcg=3 b=36",
    ],
)
def test_sound_line_that_is_no_ues_pdu_is_passed_over(line):
    batch = read(line)
    assert (batch.pdus, batch.skipped_lines) == ([], 0)


@pytest.mark.parametrize(
    "line",
    [
        "11:0",
        "11:0 [MAC] UL 0004 00 SBSR: lcg=3 b=36",
        "11:71:00.000 [MAC] UL 0004 00 SBSR: lcg=3 b=36",
        "21:14:33.932 [MAC] UL zzzz 00 SBSR: lcg=3 b=36",
        "21:14:33.932 [MAC] UL",
        f"{UPLINK} SBSR: lcg=3 b=64",
        f"{UPLINK} SBSR: lcg=3 b=-1",
        f"{UPLINK} SBSR: lcg=3 b=3{UPLINK} LCID:3 len=2",
        f"{UPLINK} LBSR: b=0 0 0 LCID:3 len=2",
        f"{UPLINK} LBSR:bitmap=01 bs(0)=255",
    ],
)
def test_damaged_line_is_counted_and_the_next_is_read(line):
    batch = read(line, f"{UPLINK} LCID:3 len=7")
    assert (batch.skipped_lines, any(pdu[4] for pdu in batch.pdus)) == (1, False)
    assert batch.pdus[-1][3] == 7


def test_downlink_line_reports_no_queue():
    assert read("00:00:01.000 [MAC] DL 0001 00 SBSR: lcg=3 b=36").pdus[0][-1] is None


def test_entry_of_log_get_reads_like_its_line():
    elements = "SBSR: lcg=3 b=36 LCID:3 len=2574"
    entry = {"layer": "MAC", "dir": "UL", "ue_id": 4, "cell": 0x100, "data": [elements, "0000: 3d"]}
    logs = [entry | {"timestamp": 1500}, entry | {"timestamp_us": 2_500_000}]
    batch = LogParser().read_entries({"logs": logs})
    assert batch.pdus == 2 * read(f"{UPLINK} {elements}").pdus
    assert (batch.first_s, batch.last_s) == (1.5, 2.5)


def test_real_log_get_reply_of_another_layer_holds_no_pdu():
    batch = LogParser().read_entries(json.loads(sample("enb-log_get-2024.json").read_text()))
    assert (batch.pdus, batch.skipped_lines) == ([], 0)


def test_real_nr_log_is_read_whole():
    parser = LogParser("nr")
    batch = parser.read_lines(sample("gnb-2024.log").read_text())
    assert batch.pdus == [(61, 1, True, 5365, None), (61, 1, False, 3, None)]
    assert (batch.skipped_lines, parser.writer) == (0, "enb")


NAMES = ["SBSR:", "LBSR:", "BSR", "b=", "bs=", "lcg=3", "bitmap=", "bs(0)=", "LCID:3", "len="]
VALUES = ["0", "63", "99999", "9" * 5000, "-", "٣", "²", " ", "\r", "\x00"]


@given(
    prefix=st.sampled_from(["", f"{UPLINK} "]),
    words=st.lists(st.sampled_from(NAMES + VALUES)),
)
def test_no_line_crashes_the_parser_or_counts_twice(prefix, words):
    batch = read(prefix + "".join(words))
    assert max(len(batch.pdus), batch.skipped_lines) <= 1


@pytest.mark.parametrize(
    ("report", "is_extended", "table", "indices"),
    [
        ("SBSR: ext=1 lcg=3 b=36", False, "lte_bsr_extended", {3: 36}),
        ("SBSR: b=36 lcg=3 ext=1", False, "lte_bsr_extended", {3: 36}),
        ("LBSR: ext=1 b=0 0 0 48", False, "lte_bsr_extended", {0: 0, 1: 0, 2: 0, 3: 48}),
        ("LBSR: b=0 0 0 48 ext=1", False, "lte_bsr_extended", {0: 0, 1: 0, 2: 0, 3: 48}),
        ("TBSR: lcg=2 ext=0 b=36", True, "lte_bsr", {2: 36}),
        ("SBSR: lcg=3 b=36", True, "lte_bsr_extended", {3: 36}),
        ("STBSR:bs=12 lcg=1", False, "nr_bsr_5bit", {1: 12}),
        ("LBSR:bs(7)=90 bitmap=8A bs(1)=3", False, "nr_bsr_8bit", {7: 90, 1: 3}),
        ("LBSR:bitmap=81 bs=3 90", False, "nr_bsr_8bit", {0: 3, 7: 90}),
        ("LTBSR:bitmap=81 bs=", False, "nr_bsr_8bit", {}),
    ],
)
def test_tokens_come_in_any_order_and_each_report_picks_its_table(
    report, is_extended, table, indices
):
    line = f"{UPLINK} {report} LCID:3 len=2574\n"
    ((*_, data_bytes, bsr),) = LogParser(extended_bsr=is_extended).read_lines(line).pdus
    assert data_bytes == 2574
    assert bsr.buffers == {group: bsr_levels(table)[index] for group, index in indices.items()}


def test_pdu_keeps_its_bytes_though_its_report_is_unreadable():
    batch = LogParser().read_lines(f"{UPLINK} SBSR: what=ever LCID:3 len=2574\n")
    assert ([pdu[3:] for pdu in batch.pdus], batch.skipped_lines) == ([(2574, None)], 1)


def test_only_a_com_line_that_tells_of_skipped_entries_is_a_gap():
    lines = "10:00:00.000 [COM] connection lost\n10:00:00.000 [COM] 512 logs skipped\n"
    assert LogParser().read_lines(lines).gaps == 1
