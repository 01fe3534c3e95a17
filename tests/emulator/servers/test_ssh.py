import asyncssh
import pytest

from tests.support.emulator import emulated
from tests.support.waiting import soon

PING = "env LC_ALL=C ping -n -D -O -i 0.02 -s 200 127.45.1.2"


def log_in(login, **options):
    options = {"username": login.user, "client_keys": [login.key_file], **options}
    known_hosts = str(login.known_hosts)
    return asyncssh.connect(
        login.host, login.port, known_hosts=known_hosts, config=None, agent_path=None, **options
    )


async def test_ping_is_answered_until_its_session_closes(emulator):
    async with log_in(emulator.testbed.ssh) as link:
        async with link.create_process(PING) as ping:
            await ping.stdout.readuntil("208 bytes from 127.45.1.2")
            assert emulator.pings_running == 1
        await soon(lambda: emulator.pings_running == 0)


async def test_tail_follows_the_log(emulator):
    async with log_in(emulator.testbed.ssh) as link:
        tail = await link.create_process("env LC_ALL=C tail -n 0 -F -- '/tmp/a b.log'")
        assert await tail.stdout.readuntil("[MAC] UL 0001 01 ")
        other = await link.create_process("tail -n 0 -F -- /tmp/other.log")
        assert "No such file" in await other.stderr.readline()


@pytest.mark.parametrize("command", ["touch {}", PING + "; touch {}", "ping 'open"])
async def test_no_other_command_runs(emulator, tmp_path, command):
    async with log_in(emulator.testbed.ssh) as link:
        result = await link.run(command.format(tmp_path / "made"))
    assert result.exit_status == 127
    assert not (tmp_path / "made").exists()


async def test_only_the_configured_user_and_key_log_in(emulator):
    stranger = asyncssh.generate_private_key("ssh-ed25519")
    for options in ({"client_keys": [stranger]}, {"username": "guest"}):
        with pytest.raises(asyncssh.PermissionDenied):
            await log_in(emulator.testbed.ssh, **options)


async def test_ssh_that_is_down_ends_its_pings_and_takes_no_login(emulator):
    async with log_in(emulator.testbed.ssh) as link:
        await (await link.create_process(PING)).stdout.readline()
        emulator.set_faults(ssh_down=True)
        await link.wait_closed()
    await soon(lambda: emulator.pings_running == 0)
    with pytest.raises((asyncssh.Error, OSError)):
        await log_in(emulator.testbed.ssh)


async def test_keys_are_made_once_and_serve_on_any_port(tmp_path):
    contents = []
    for _ in range(2):
        async with emulated(tmp_path) as emulator, log_in(emulator.testbed.ssh):
            contents.append({path.name: path.read_bytes() for path in tmp_path.iterdir()})
    assert contents[0] == contents[1]
    assert (tmp_path / "id").stat().st_mode & 0o077 == 0


async def test_users_own_key_and_known_hosts_are_never_changed(tmp_path):
    key = asyncssh.generate_private_key("ssh-ed25519")
    own = {"id": key.export_private_key(), "known_hosts": b"callbox " + key.export_public_key()}
    for name, content in own.items():
        (tmp_path / name).write_bytes(content)
    async with emulated(tmp_path) as emulator:
        with pytest.raises(asyncssh.HostKeyNotVerifiable):
            await log_in(emulator.testbed.ssh)
    assert {name: (tmp_path / name).read_bytes() for name in own} == own


async def test_emulator_request_cuts_ssh_and_the_websockets(emulator, enb):
    async with log_in(emulator.testbed.ssh) as link:
        await enb.ask("emulator", kill_ssh=True, drop_links=True)
        await soon(lambda: link.is_closed() and enb.socket.close_code)
    async with log_in(emulator.testbed.ssh) as again:
        assert (await again.run("true")).exit_status == 127
