from structlog.testing import capture_logs

from slicewise.messages import FORMAT, Ledger
from slicewise.nsm.spare import SpareFile
from tests.support.configs import a_config, a_slice

ADDRESS = "ws://127.0.0.1:9001"
LEDGER = Ledger(format=FORMAT, limited=[Ledger.CellLink(cell_id=3)])


def spare_file(folder, address=ADDRESS):
    return SpareFile(a_config(state_dir=folder), "lab", address)


def test_record_is_news_once_to_another_process_of_the_same_base_station(tmp_path):
    writer, reader = spare_file(tmp_path), spare_file(tmp_path)
    writer.write({"iot": a_slice(3)}, LEDGER)
    assert reader.read_news() == ({"iot": a_slice(3)}, LEDGER)
    elsewhere = spare_file(tmp_path, "ws://127.0.0.1:9101")
    assert [each.read_news() for each in (writer, reader, elsewhere)] == [({}, None)] * 3


def test_emulators_record_does_not_reach_a_radio_at_the_same_address(tmp_path):
    config = a_config(state_dir=tmp_path)
    site = config.sites["lab"].model_copy(update={"scenario": "demo"})
    emulated = config.model_copy(update={"sites": {"lab": site}})
    SpareFile(emulated, "lab", ADDRESS).write({}, LEDGER)
    assert SpareFile(emulated, "lab", ADDRESS).read_news() == ({}, LEDGER)
    assert spare_file(tmp_path).read_news() == ({}, None)


def test_damaged_record_is_named_and_passed_over(tmp_path):
    spare_file(tmp_path).write({}, LEDGER)
    (path,) = tmp_path.glob("*.json")
    path.write_bytes(path.read_bytes()[:20])
    with capture_logs() as logs:
        assert spare_file(tmp_path).read_news() == ({}, None)
    assert [each["path"] for each in logs] == [str(path)]


def test_folder_that_cannot_be_written_is_logged_once_and_stops_nothing(tmp_path):
    (tmp_path / "file").touch()
    spare = spare_file(tmp_path / "file")
    with capture_logs() as logs:
        for _ in range(2):
            spare.write({}, LEDGER)
    assert ["state_dir" in each["event"] for each in logs] == [True]
