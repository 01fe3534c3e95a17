import json

import yaml

from slicewise.bus import keys
from tests.support.configs import slice_document
from tests.support.own import COUNTING, own, trap
from tests.support.redis import RedisServer
from tests.support.system import System
from tests.support.waiting import eventually


def test_token_holder_can_name_only_what_the_configuration_has_loaded(tmp_path):
    (planted := tmp_path / "planted").mkdir()
    reference, mark = trap(planted)
    configured = own(tmp_path, COUNTING)
    variables = {"PYTHONPATH": str(planted)}
    with RedisServer(tmp_path / "redis") as redis, System(tmp_path, redis, variables) as system:
        document = yaml.safe_load(system.config_file.read_text())
        document["slices"]["cell1"]["estimator"] = configured
        system.config_file.write_text(yaml.safe_dump(document))
        system.start("emulator", "nsm", "collector", "bde")

        def learned(name):
            return system.http.get(f"/v1/slices/{name}/policy").json()["policy"].get("calls", 0)

        for name in (reference, "trap:Mine", "trap", "trap.Mine", configured + "r"):
            new = slice_document(3, site="demo", estimator=name)
            put = system.http.put("/v1/slices/new", json=new)
            patch = system.http.patch("/v1/slices/cell1", json={"estimator": name})
            assert (put.status_code, patch.status_code) == (422, 422), name
        to_unpickle = {"settings": {"model": [str(planted)]}}
        assert system.http.patch("/v1/slices/cell1", json=to_unpickle).status_code == 409
        assert system.http.patch("/v1/slices/cell2", json={"estimator": configured}).is_success
        eventually(lambda: learned("cell2") > 1, 60)

        # Nor can one who writes to Redis.
        forged = {"slices": {"cell1": slice_document(1, site="demo", estimator=reference)}}
        redis.client.hset(
            keys.DEFINITIONS, mapping={"revision": 10**18, "document": json.dumps(forged)}
        )
        eventually(lambda: all("ignoring the API's" in system.log(n) for n in ("nsm", "bde")))
        before = learned("cell1")
        eventually(lambda: learned("cell1") > before)
    assert not mark.exists()
