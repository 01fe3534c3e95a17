import json

from tests.support.commands import slicewise
from tests.support.samples import sample


def test_real_simbox_log_gives_its_six_ues():
    report = json.loads(slicewise("inspect-log", sample("lteue-2021.log"), "--json").stdout)
    assert list(report["ues"]) == ["0", "1", "2", "3", "4", "5"]
    assert sum(ue["bsr_reports"] for ue in report["ues"].values()) == 7499
    assert report["ues"]["0"]["peak_queue_bytes"] == 16_507
    assert report["skipped_lines"] == 0


def test_table_has_a_row_for_each_ue_by_its_decimal_id(tmp_path):
    (log := tmp_path / "enb0.log").write_text("10:00:00.000 [MAC] UL 0080 01 SBSR: lcg=3 b=48\n")
    rows = [row.split() for row in slicewise("inspect-log", log).stdout.splitlines()]
    assert ["128", "1", "16,507", "16,507"] in rows


def test_missing_file_gets_a_message_and_no_traceback(tmp_path):
    result = slicewise("inspect-log", log := tmp_path / "none.log")
    assert result.returncode == 2
    assert result.stderr == f"slicewise: {log}: cannot be read: No such file or directory.\n"
