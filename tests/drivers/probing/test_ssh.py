from contextlib import closing

import asyncssh
import pytest

from slicewise.config.testbed import Ssh
from slicewise.drivers.probing.ssh import SshShell
from slicewise.errors import TestbedError
from slicewise.runtime.ports import free_port
from tests.support.peers import ssh_server


@pytest.fixture
async def login(tmp_path):
    async with ssh_server(tmp_path) as settings:
        yield Ssh(**settings)


async def failure(login, command=("true",)):
    with closing(SshShell(login, patience_s=30)) as shell, pytest.raises(TestbedError) as raised:
        await shell.run(command, on_output=print)
    return str(raised.value)


def another_key():
    return asyncssh.generate_private_key("ssh-ed25519")


async def test_command_that_ends_is_reported_with_its_complaint(login):
    assert "no-such-program" in await failure(login, ["env", "no-such-program"])


async def test_host_with_another_key_is_refused(login):
    known_key = another_key().export_public_key().decode()
    login.known_hosts.write_text(f"[127.0.0.1]:{login.port} {known_key}")
    assert "ssh-keyscan" in await failure(login)


async def test_empty_known_hosts_trusts_nobody(login):
    login.known_hosts.write_text("")
    assert "The host key" in await failure(login)


async def test_unauthorized_key_names_the_mend(login):
    another_key().write_private_key(login.key_file)
    assert "authorized_keys" in await failure(login)


async def test_key_with_a_passphrase_names_the_mend(login):
    another_key().write_private_key(login.key_file, "pkcs8-pem", passphrase="secret")
    assert "no passphrase" in await failure(login)


async def test_missing_key_is_named(login):
    login.key_file.unlink()
    assert f"{login.key_file}: No such file" in await failure(login)


async def test_closed_port_names_the_mend(login):
    assert "sshd" in await failure(login.model_copy(update={"port": free_port()}))
