"""Runs the services of a user's own configuration from one terminal."""

import asyncio
import fcntl
import os
import secrets
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from redis.exceptions import RedisError

from slicewise.bus import keys
from slicewise.bus.connection import connect
from slicewise.bus.embedded import server_command
from slicewise.bus.stored import digest
from slicewise.config.model import Config
from slicewise.demo.system import System
from slicewise.errors import InputError
from slicewise.runtime.http import listen
from slicewise.runtime.ports import free_port
from slicewise.runtime.service import until_signalled
from slicewise.scenario.loading import load_scenario

_TEND_S = 0.2


async def run_together(config_file: Path, config: Config) -> None:
    if not config.nsm_port:
        raise InputError("nsm_port: the workers cannot find a port of 0. Choose one.")
    # Refused here, and not again and again by the emulator.
    scenarios = [load_scenario(site.scenario) for site in config.sites.values() if site.scenario]
    kind = _kind(config)
    with _claimed(config.state_folder, kind, config_file) as folder:
        listen(config.host, config.nsm_port).close()  # refused here, and not in the NSM's log
        variables, redis = dict(os.environ), None
        if port := _port_for_own_redis(config):
            redis = server_command(port, folder)
            print(f"Redis        started on port {port}, with its data beside the logs")
            if config.redis_url is None:
                variables["SLICEWISE_REDIS_URL"] = f"redis://127.0.0.1:{port}/0"
        else:
            await _claim_redis(config, kind)
        if config.api_token is None:
            variables["SLICEWISE_API_TOKEN_FILE"] = str(_token_file(folder))
            print(f"Token        {_token_file(folder)}")
        print(
            f"Status page  {config.nsm_address}/\nLogs         {folder}\nCtrl-C stops everything."
        )
        system = System(config_file, config.nsm_port, folder, variables)

        async def start_and_tend() -> None:
            system.start(redis, ["emulator"] * bool(scenarios) + ["nsm", "collector", "bde"])
            while True:
                await asyncio.sleep(_TEND_S)
                for name in system.revive():
                    print(f"{name} died, and was restarted.")

        try:
            await until_signalled(start_and_tend())
        finally:
            await system.stop()


@contextmanager
def _claimed(parent: Path, kind: str, config_file: Path) -> Iterator[Path]:
    """Each file has state of its own, since another may give its slices the same names."""
    folder = parent / f"{kind}-{digest(os.fsencode(config_file.resolve()))}"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (folder / "lock").open("w")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}. Set state_dir.") from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"these sites are already being run from {folder}.") from None
        yield folder


def _kind(config: Config) -> str:
    """Kinds share no state, so that nothing learned from the emulator reaches a radio."""
    emulated = [site.driver for site in config.sites.values() if site.scenario]
    if 0 < len(emulated) < len(config.sites):
        raise InputError("sites: `run` needs a scenario in all or in none. Use two files.")
    return f"emulated-{'-'.join(sorted(set(emulated)))}" if emulated else "testbed"


async def _claim_redis(config: Config, kind: str) -> None:
    async with connect(config) as redis:
        with suppress(RedisError):  # the cells must be made safe without it
            await redis.set(keys.RUN_KIND, kind, nx=True)
            earlier: Any = await redis.get(keys.RUN_KIND)
            if earlier != kind.encode():
                raise InputError(
                    f"redis_url: it holds what was learned from {earlier.decode()} sites, and "
                    f"these are {kind} sites. Name another server or database."
                )


def _port_for_own_redis(config: Config) -> int | None:
    """None if the configuration names a server that is there, or that we could not stand in for."""
    if config.redis_url is None:
        return free_port()
    with suppress(ValueError), socket.socket() as probe:
        url = urlsplit(config.redis_url.get_secret_value())
        is_plain = url.scheme == "redis" and url.hostname == "127.0.0.1" and not url.password
        if is_plain and probe.connect_ex(("127.0.0.1", port := url.port or 6379)):
            return port
    return None


def _token_file(folder: Path) -> Path:
    path = folder / "api-token"
    if not path.exists():
        path.write_text(f"{secrets.token_hex(16)}\n")
    return path
