import pytest
import yaml
from typer.testing import CliRunner

from slicewise.cli.app import build_app
from tests.support.configs import TOKEN


@pytest.mark.parametrize(
    ("token", "arguments", "complaint"),
    [
        (TOKEN, ["--network=lab", "--volume=config"], "write SOURCE:TARGET"),
        (TOKEN, ["--network=lab", "--volume=config:/etc:rw"], "write SOURCE:TARGET"),
        (TOKEN, ["--network="], "give a network's name"),
        (None, ["--network=lab"], "api_token: missing"),
    ],
)
def test_bad_input_is_refused_with_its_mend(docker, tmp_path, token, arguments, complaint):
    config = tmp_path / "slicewise.yaml"
    config.write_text(yaml.safe_dump({"api_token": token, "sites": {"lab": {}}}))
    command = ["launcher", f"--config={config}", f"--socket={docker.socket}", "--image=slicewise"]

    with pytest.raises(ValueError, match=complaint):
        CliRunner().invoke(build_app("launcher"), command + arguments, catch_exceptions=False)
