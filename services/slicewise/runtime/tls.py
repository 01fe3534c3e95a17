"""The two ends of the NSM's TLS."""

import ssl

from slicewise.config.model import Tls
from slicewise.errors import InputError


def server_context(tls: Tls) -> ssl.SSLContext | None:
    if tls.cert_file is None:
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(tls.cert_file, tls.key_file, password="")  # or it would prompt
    except OSError as error:
        files = " and ".join(str(path) for path in (tls.cert_file, tls.key_file) if path)
        mend = "Give a certificate and its own key, in PEM and with no password."
        raise InputError(f"tls: {files} cannot be used: {error.strerror}. {mend}") from None
    return context


def client_context(tls: Tls) -> ssl.SSLContext | bool:
    """As aiohttp takes it, for which True is the system's authorities."""
    try:
        return ssl.create_default_context(cafile=tls.ca_file) if tls.ca_file else True
    except OSError as error:
        cause = f"{tls.ca_file} cannot be used: {error.strerror}"
        raise InputError(f"tls.ca_file: {cause}. Give a certificate in PEM.") from None


def distrust(error: Exception) -> str:
    cause = str(getattr(error, "verify_message", error)).rstrip(".")
    return f"the NSM's certificate is not trusted: {cause}. Check tls.ca_file, and nsm_url's host."
