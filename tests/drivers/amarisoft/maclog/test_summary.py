import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slicewise.drivers.amarisoft.maclog.summary import UeSummary, summarize_log
from slicewise.drivers.lines import MAX_LINE_CHARACTERS
from slicewise.errors import InputError

LOG = """\
# lteue version 2021-09-18, gcc 9.2.1
# Licensed to 'Université'
23:59:59.999 [MAC] UL 000a 00 LBSR: b=0 0 0 48 LCID:3 len=2574
11:0
00:00:00.001 [MAC] UL 000a 00 SBSR: lcg=3 b=1 LCID:3 len=2862
"""


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(LOG.encode(), id="plain"),
        pytest.param(LOG.encode("latin-1"), id="Latin-1"),
        pytest.param(LOG.replace("\n", "\r\n").encode("utf-8-sig"), id="Notepad"),
        pytest.param(LOG.replace("\n", "\r\n").encode("utf-16"), id="PowerShell"),
        pytest.param(gzip.compress(LOG.encode("utf-16-le")), id="gzip of UTF-16"),
        pytest.param(
            f"{LOG}00:00:00.002 [MAC] UL 000a 00 SBSR: lcg=3 b=5".encode(), id="unfinished"
        ),
    ],
)
def test_copy_of_a_log_reads_like_the_log(tmp_path, data):
    (path := tmp_path / "ue0.log").write_bytes(data)
    summary = summarize_log(path)
    assert summary.ues == {10: UeSummary(bsr_reports=2, queue_bytes=10, peak_queue_bytes=16_507)}
    assert (summary.lines, summary.skipped_lines) == (5, 1)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (LOG.encode() + b"x" * (MAX_LINE_CHARACTERS + 1), "line 6: longer than the limit"),
        (gzip.compress(LOG.encode())[:-9], "gzip data is damaged"),
        (b"time,cqi\n1,15\n", "Give an Amarisoft text log"),
    ],
    ids=["overlong", "cut gzip", "not a log"],
)
def test_unusable_file_is_refused_with_its_cause(tmp_path, data, cause):
    (path := tmp_path / "ue0.log").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        summarize_log(path)


@given(at=st.integers(0, len(LOG)), damage=st.binary(max_size=20))
def test_damage_anywhere_gives_a_summary_or_a_refusal(tmp_path_factory, at, damage):
    path = tmp_path_factory.getbasetemp() / "damaged.log"
    path.write_bytes(LOG.encode()[:at] + damage + LOG.encode()[at:])
    try:
        reports = sum(ue.bsr_reports for ue in summarize_log(path).ues.values())
    except InputError:
        reports = 0
    assert reports <= 2
