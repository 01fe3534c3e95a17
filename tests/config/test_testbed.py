from pathlib import Path

import pytest
import yaml

from slicewise.config.loading import load_config
from slicewise.config.testbed import Testbed
from slicewise.errors import InputError
from slicewise.files.documents import validate


def read(text):
    return validate(Testbed, yaml.safe_load(text), "lab.yaml")


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        ("enb: {url: '127.0.0.1:9001'}", "enb.url: should look like ws://"),
        ("enb: {url: 'ws://127.0.0.1:99999'}", "enb.url: should look like ws://"),
        ("enb: {url: 'ws://me:secret@127.0.0.1'}", "Use the `password` key"),
        ("mac_log: {source: file}", "needs a `path`"),
        ("mac_log: {source: ssh, path: /tmp/enb0.log}", "Add `ssh`"),
        ("mac_log: {writer: simbox}", "Add `simbox`"),
    ],
)
def test_mistake_names_its_mend_and_no_secret(text, mend):
    with pytest.raises(InputError, match=mend) as raised:
        read(text)
    assert "secret" not in str(raised.value)


def test_ping_is_switched_off_without_quotes():
    assert read("ping: {via: off}").ping.via == "off"


def test_example_loads_and_starts_in_shadow_mode():
    config = load_config(Path(__file__).parents[2] / "examples" / "testbed.yaml", environment={})
    assert config.sites["lab"].mode == "shadow"
