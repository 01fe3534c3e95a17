"""Opens a WebSocket to a base station, or says why it cannot."""

import logging
import ssl

from websockets.asyncio import client
from websockets.exceptions import InvalidMessage, WebSocketException
from websockets.typing import Origin

from slicewise.config.testbed import Endpoint
from slicewise.errors import TestbedError
from slicewise.files.text import MIB

MAX_MESSAGE_BYTES = 16 * MIB
_CLOSE_TIMEOUT_S = 0.2

# At debug level websockets logs each frame, and with it licence fields and password digests.
_WITHOUT_FRAMES = logging.getLogger("slicewise.drivers.websocket")
_WITHOUT_FRAMES.setLevel(logging.WARNING)


async def open_websocket(
    endpoint: Endpoint, patience_s: float, if_refused: str, origin: str | None = None
) -> client.ClientConnection:
    """Raises TestbedError. `if_refused` is the mend for when nothing listens."""
    url, tls = endpoint.url, _tls(endpoint)
    if_secure = " If it asks for a client's certificate, check cert_file." if tls else ""
    try:
        return await client.connect(
            url,
            ssl=tls,
            origin=Origin(origin) if origin else None,
            proxy=None,
            compression=None,
            ping_interval=None,  # the server may not answer pings, and silence is no fault
            open_timeout=patience_s,
            close_timeout=_CLOSE_TIMEOUT_S,
            max_size=MAX_MESSAGE_BYTES,
            logger=_WITHOUT_FRAMES,
        )
    except ConnectionRefusedError:
        raise TestbedError(f"Nothing listens at {url}. {if_refused}") from None
    except (ConnectionResetError, InvalidMessage):  # as does a tunnel with nothing behind it
        raise TestbedError(
            f"{url} hung up. Check that the program runs, and ws:// against wss://.{if_secure}"
        ) from None
    except ssl.SSLCertVerificationError as error:
        raise TestbedError(
            f"The certificate of {url} is not trusted ({error.verify_message}). "
            "Set ca_file to the certificate that signed it."
        ) from None
    except (OSError, WebSocketException, UnicodeError) as error:
        raise TestbedError(
            f"Cannot connect to {url} ({str(error) or 'no answer'}). "
            f"Check the address, the port, and ws:// against wss://.{if_secure}"
        ) from None


def _tls(endpoint: Endpoint) -> ssl.SSLContext | None:
    if not endpoint.url.lower().startswith("wss:"):
        return None
    try:
        context = ssl.create_default_context(
            cafile=endpoint.ca_file and endpoint.ca_file.expanduser()
        )
    except OSError as error:
        raise TestbedError(
            f"{endpoint.ca_file}: {error.strerror}. Set ca_file to a PEM certificate."
        ) from None
    if endpoint.cert_file:
        key_file = endpoint.key_file and endpoint.key_file.expanduser()
        try:
            # With no password at all, OpenSSL would ask for one at the terminal.
            context.load_cert_chain(endpoint.cert_file.expanduser(), key_file, password="")
        except OSError as error:
            raise TestbedError(
                f"{endpoint.cert_file}: {error.strerror}. Set cert_file and key_file to a PEM "
                "certificate and its key, which has no passphrase."
            ) from None
    return context
