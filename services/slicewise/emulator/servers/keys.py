"""Keys and certificates for the emulated hosts. A file that exists is used, and never replaced."""

import os
import ssl
import tempfile
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path

import asyncssh
import structlog
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from slicewise.config.testbed import Ssh
from slicewise.errors import InputError

log = structlog.get_logger()

_HOST_KEY_NAME = "emulator_host_key"
_CERTIFICATE_LIFE = timedelta(days=3650)


def client_key(login: Ssh) -> asyncssh.SSHKey:
    """The public key that may log in."""
    return _ssh_key(login.key_file.expanduser()).convert_to_public()


def host_key(login: Ssh) -> asyncssh.SSHKey:
    """The key beside `known_hosts`. If that file is absent, it is made to trust this key."""
    known_hosts = login.known_hosts.expanduser()
    key = _ssh_key(known_hosts.with_name(_HOST_KEY_NAME))
    public = key.export_public_key().strip()
    # On any port, as the demo picks another each time that it starts.
    line = f"{login.host},[{login.host}]:* {public.decode()}"
    if public.split()[1] not in _read_or_create(known_hosts, f"{line}\n".encode):
        log.warning("known_hosts lacks the emulator's key", path=str(known_hosts), add=line)
    return key


def tls_context(certificate_file: Path, host: str) -> ssl.SSLContext:
    """Serves as `host` with a self-signed certificate, whose key lies beside it."""
    key_file = certificate_file.with_name(f"{certificate_file.name}.key")
    if certificate_file.exists() and not key_file.exists():
        raise InputError(
            f"{certificate_file}: its key is not in {key_file}. "
            "Put it there, or name a ca_file that does not exist yet."
        )
    key_pem = _read_or_create(key_file, _new_tls_key)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        _read_or_create(certificate_file, lambda: _new_certificate(key_pem, host))
        context.load_cert_chain(certificate_file, key_file, password="")
    except (ssl.SSLError, ValueError, TypeError) as error:
        raise InputError(f"{certificate_file}: cannot serve with {key_file}: {error}") from None
    return context


def ask_for_certificate(context: ssl.SSLContext, cert_file: Path, key_file: Path | None) -> None:
    """Lets in only the holder of this certificate. If it is absent, it is made with its key."""

    def new_certificate() -> bytes:
        key_pem = (
            _read_or_create(key_file.expanduser(), _new_tls_key) if key_file else _new_tls_key()
        )
        return _new_certificate(key_pem, "slicewise") + (b"" if key_file else key_pem)

    try:
        _read_or_create(cert_file.expanduser(), new_certificate)
        context.load_verify_locations(cert_file.expanduser())
    except (ssl.SSLError, ValueError, TypeError) as error:
        raise InputError(f"{cert_file}: not a certificate that can be asked for: {error}") from None
    context.verify_mode = ssl.CERT_REQUIRED
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN  # whoever signed it


def _ssh_key(path: Path) -> asyncssh.SSHKey:
    def generate() -> bytes:
        return asyncssh.generate_private_key("ssh-ed25519").export_private_key()

    try:
        return asyncssh.import_private_key(_read_or_create(path, generate))
    except (asyncssh.KeyImportError, asyncssh.KeyEncryptionError):
        raise InputError(f"{path}: not a private key without a passphrase.") from None


def _new_tls_key() -> bytes:
    return ec.generate_private_key(ec.SECP256R1()).private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )


def _new_certificate(key_pem: bytes, host: str) -> bytes:
    key = serialization.load_pem_private_key(key_pem, password=None)
    if not isinstance(key, ec.EllipticCurvePrivateKey):
        raise TypeError("only an elliptic-curve key is signed for")
    try:
        alias: x509.GeneralName = x509.IPAddress(ip_address(host))
    except ValueError:
        alias = x509.DNSName(host)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "Slicewise emulator")])
    now = datetime.now(UTC)
    return (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + _CERTIFICATE_LIFE)
        .add_extension(x509.SubjectAlternativeName([alias]), critical=False)
        .sign(key, hashes.SHA256())
        .public_bytes(serialization.Encoding.PEM)
    )


def _read_or_create(path: Path, content: Callable[[], bytes]) -> bytes:
    try:
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            # A link appears whole or not at all, and fails rather than replace a file.
            with tempfile.NamedTemporaryFile(dir=path.parent) as draft, suppress(FileExistsError):
                draft.write(content())
                draft.flush()
                os.link(draft.name, path)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read or made: {error.strerror}.") from None
