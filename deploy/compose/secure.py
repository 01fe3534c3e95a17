"""Makes the NSM's certificate and the token for reads: secure.py SECRETS KEY PROMETHEUS NAMES."""

import sys
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from deploy.compose.prepare import lasting_secret, write

_OWN_NAMES = ("nsm", "localhost", "127.0.0.1")
_LIFETIME = timedelta(days=3650)


def self_signed(names: list[str]) -> tuple[bytes, bytes]:
    """A certificate and its key, in PEM."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    subject = x509.Name.from_rfc4514_string("CN=Slicewise NSM")
    certificate = (
        x509.CertificateBuilder(subject, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + _LIFETIME)
        .add_extension(x509.SubjectAlternativeName(map(_general_name, names)), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem, form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    return certificate.public_bytes(pem), key.private_bytes(pem, form, serialization.NoEncryption())


def _general_name(name: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ip_address(name))
    except ValueError:
        return x509.DNSName(name.encode("idna").decode())


def main(shared: Path, private: Path, prometheus: Path, more_names: str) -> None:
    names, made_for = [*_OWN_NAMES, *more_names.replace(",", " ").split()], private / "names"
    is_current = made_for.exists() and made_for.read_text().split() == names
    if not (is_current and (shared / "nsm.crt").exists()):
        certificate, key = self_signed(names)
        write(private / "nsm.key", key)
        write(shared / "nsm.crt", certificate)
        write(made_for, " ".join(names).encode())
    lasting_secret(shared / "read-token")
    for name in ("nsm.crt", "read-token"):
        write(prometheus / name, (shared / name).read_bytes())


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), Path(sys.argv[3]), sys.argv[4])
