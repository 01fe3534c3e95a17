"""Opens each server at its configured address, and tells the settings that then reach it."""

import logging
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import asyncssh
from websockets.asyncio.server import serve

from slicewise.config.testbed import Endpoint, Ssh
from slicewise.emulator.servers.api import Api
from slicewise.emulator.servers.gnb import Gnb
from slicewise.emulator.servers.keys import ask_for_certificate, client_key, host_key, tls_context
from slicewise.emulator.servers.ssh import Login, SshHost
from slicewise.errors import SlicewiseError

# Links are cut on purpose here, and the library would log each with a traceback.
_QUIET = logging.getLogger("slicewise.emulator.websockets")
_QUIET.addFilter(lambda record: record.getMessage() == "connection handler failed")


@asynccontextmanager
async def serving_api(
    api: Api | Gnb, endpoint: Endpoint, listen_host: str | None, scratch: Path
) -> AsyncIterator[Endpoint]:
    url = urlsplit(endpoint.url)
    host, is_secure = url.hostname or "", url.scheme == "wss"
    port = url.port if url.port is not None else 443 if is_secure else 80
    ca_file = endpoint.ca_file or (scratch / f"{host}.pem" if is_secure else None)
    tls = tls_context(ca_file.expanduser(), host) if is_secure and ca_file else None
    if tls and endpoint.cert_file:
        ask_for_certificate(tls, endpoint.cert_file, endpoint.key_file)
    with _explaining(listen_host or host, port):
        server = await serve(
            api.serve,
            listen_host or host,
            port,
            process_request=api.admit,
            ssl=tls,
            compression=None,
            max_size=api.longest_request_bytes,
            ping_interval=None,
            close_timeout=1,
            logger=_QUIET,
        )
    try:
        port = next(iter(server.sockets)).getsockname()[1]
        netloc = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        reached = {"url": url._replace(netloc=netloc).geturl(), "ca_file": ca_file}
        yield endpoint.model_copy(update=reached)
    finally:
        api.drop_links()
        server.close()


@asynccontextmanager
async def serving_ssh(
    host: SshHost, logins: Sequence[Ssh], listen_host: str | None
) -> AsyncIterator[int]:
    """Serves logins that share one address, and gives its port."""
    keys: dict[str, list[asyncssh.SSHKey]] = {}
    for login in logins:
        keys.setdefault(login.user, []).append(client_key(login))
    host_keys = [host_key(login) for login in logins]
    address = listen_host or logins[0].host, logins[0].port
    with _explaining(*address):
        server = await asyncssh.listen(
            *address,
            server_factory=lambda: Login(host, keys),
            server_host_keys=host_keys[:1],
            reuse_address=True,
            config=None,
            gss_host=None,
            allow_pty=False,
            agent_forwarding=False,
        )
    try:
        yield server.get_port()
    finally:
        host.drop_links()
        server.close()


@contextmanager
def _explaining(host: str, port: int) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SlicewiseError(
            f"the emulator cannot listen on {host}:{port}: {error.strerror}. "
            "Give the testbed a free port on this machine."
        ) from None
