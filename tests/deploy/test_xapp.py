import json
import subprocess
from contextlib import suppress
from importlib.metadata import version

import httpx
import psutil
import pytest
from jsonschema import Draft7Validator

from deploy.tools import ROOT, SEARCH_PATH
from slicewise.config.model import Config
from slicewise.runtime.ports import free_port
from tests.support.waiting import eventually

FOLDER = ROOT / "deploy/xapp"


@pytest.fixture
def descriptor():
    return json.loads((FOLDER / "config-file.json").read_text())


@pytest.fixture
def validator():
    """With the schema under `controls`, where the onboarder puts it."""
    schema = {"properties": {"controls": json.loads((FOLDER / "schema.json").read_text())}}
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


def test_descriptor_fits_its_schema_and_names_this_release_and_its_port(descriptor, validator):
    validator.validate(descriptor)

    (container,) = descriptor["containers"]
    # The onboarder makes a Service of each kind, and Kubernetes refuses one with no port.
    (port,), (_,) = (
        [each for each in descriptor["messaging"]["ports"] if kind in each["name"]]
        for kind in ("http", "rmr")
    )
    probes = [descriptor[probe]["httpGet"] for probe in ("livenessProbe", "readinessProbe")]
    assert descriptor["version"] == container["image"]["tag"] == version("slicewise")
    assert port["container"] == container["name"]
    assert {each["port"] for each in (port, *probes)} == {Config(**descriptor["controls"]).nsm_port}


def test_schema_refuses_a_mistyped_control(descriptor, validator):
    descriptor["controls"]["slices"]["video"]["sla"]["delay"] = 50
    assert not validator.is_valid(descriptor)


def test_container_runs_the_loop_from_its_descriptor_and_ends_with_any_service(
    descriptor, redis_server, tmp_path
):
    port = free_port()
    controls = descriptor["controls"]
    controls |= {"redis_url": redis_server.url, "host": "127.0.0.1", "nsm_port": port}
    testbed = {"enb": {"url": f"ws://127.0.0.1:{free_port()}"}, "ping": {"via": "off"}}
    controls["sites"]["lab"]["testbed"] = testbed
    (tmp_path / "config-file.json").write_text(json.dumps(descriptor))

    def status(probe):
        url = f"http://127.0.0.1:{port}{descriptor[probe]['httpGet']['path']}"
        with suppress(httpx.TransportError):
            return httpx.get(url, trust_env=False).status_code

    container = subprocess.Popen(
        [FOLDER / descriptor["containers"][0]["command"][0], tmp_path / "config-file.json"],
        env={"PATH": SEARCH_PATH, "TMPDIR": str(tmp_path), "HOME": str(tmp_path)},
    )
    try:
        eventually(lambda: len(redis_server.client.keys("slicewise:lease:*")) == 3, 90)
        # Not ready, for no eNB answers.
        eventually(lambda: (status("livenessProbe"), status("readinessProbe")) == (200, 503))
        services = psutil.Process(container.pid).children()
        services[0].kill()
        assert container.wait(60) != 0
        assert not any(each.is_running() for each in services)
    finally:
        container.terminate()
        container.wait()
