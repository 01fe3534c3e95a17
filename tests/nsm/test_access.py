import pytest

from deploy.compose.secure import self_signed
from slicewise import InputError
from slicewise.bde.nsm_client import connect_nsm
from slicewise.doctor.services import check_token
from slicewise.runtime.tls import server_context
from tests.support.configs import a_config, a_demand
from tests.support.nsm import ObedientBaseStation, running_nsm
from tests.support.waiting import soon


def certificate(folder, name, host):
    paths = folder / f"{name}.crt", folder / f"{name}.key"
    for path, pem in zip(paths, self_signed([host]), strict=True):
        path.write_bytes(pem)
    return {"cert_file": paths[0], "key_file": paths[1], "ca_file": paths[0]}


async def test_worker_posts_only_to_an_nsm_whose_certificate_and_name_it_trusts(
    redis_server, tmp_path
):
    tls, strangers = (certificate(tmp_path, name, "127.0.0.1") for name in ("ours", "other"))
    async with running_nsm(redis_server.url, ObedientBaseStation(), tls=tls) as http:
        for host, ca_file, is_trusted in [
            ("127.0.0.1", tls["ca_file"], True),
            ("127.0.0.1", strangers["ca_file"], False),
            ("127.0.0.1", None, False),
            ("localhost", tls["ca_file"], False),
        ]:
            config = a_config(
                nsm_url=f"https://{host}:{http.base_url.port}", tls={"ca_file": ca_file}
            )
            async with connect_nsm(config) as nsm:
                problem = await nsm.post(a_demand(1, "video", 10), deadline_s=30)
            assert problem is None if is_trusted else "certificate is not trusted" in problem
            assert (await check_token(config)).verdict == ("ok" if is_trusted else "fail")


def test_key_of_another_certificate_is_refused_by_name(tmp_path):
    tls, other = (certificate(tmp_path, name, "127.0.0.1") for name in ("ours", "other"))
    with pytest.raises(InputError, match=r"other\.key cannot be used"):
        server_context(a_config(tls=tls | {"key_file": other["key_file"]}).tls)


async def test_read_token_opens_every_read_and_no_write(redis_server):
    nobody, reader = {"Authorization": ""}, {"Authorization": "Bearer reader"}
    async with running_nsm(redis_server.url, ObedientBaseStation(), read_token="reader") as http:
        paths = (await http.get("/openapi.json", headers=nobody)).json()["paths"]
        for path in ("/metrics", *(path for path in paths if "get" in paths[path])):
            assert (await http.get(path, headers=nobody)).status_code == 401, path
            assert (await http.get(path, headers=reader)).status_code != 401, path
        assert (await http.delete("/v1/slices/video", headers=reader)).status_code == 401
        for path in ("/ric/v1/health/ready", "/page/problems"):
            assert "video" not in (await http.get(path, headers=nobody)).text

            async def names_the_problem(path=path):
                return "no reports" in (await http.get(path, headers=reader)).text

            await soon(names_the_problem)
            assert "no reports" not in (await http.get(path, headers=nobody)).text
