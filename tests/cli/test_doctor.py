import json

from slicewise.runtime.ports import free_port
from tests.support.commands import slicewise


def test_failure_is_printed_with_its_mend_and_sets_the_exit_status(tmp_path):
    url = f"ws://127.0.0.1:{free_port()}/[red]"
    testbed = {"enb": {"url": url}, "ping": {"via": "off"}}
    (config := tmp_path / "lab.yaml").write_text(
        json.dumps({"sites": {"lab": {"testbed": testbed}}})
    )
    result = slicewise("doctor", "--config", config)
    assert f"Nothing listens at {url}. Start the program" in result.stdout
    assert result.returncode == 1
    assert result.stderr == "slicewise: not ready. Fix what failed: eNB API.\n"
