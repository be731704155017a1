"""The monitor's own certificate, and whether it trusts a server's."""

import logging
import os
import socket
from datetime import UTC, datetime
from pathlib import Path

from asyncua.crypto import cert_gen
from asyncua.crypto.uacrypto import CertProperties
from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.x509.oid import ExtendedKeyUsageOID

from monitor.config.protocols import OpcUaSource
from monitor.errors import MonitorError, describe
from monitor.locks import locked

log = logging.getLogger(__name__)

CERTIFICATE_DAYS = 7305  # a renewed one would have to be trusted again, at a plant that nobody visits


def read_file(path: Path) -> CertProperties:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise MonitorError(f"{path} cannot be read: {error.strerror}") from None
    return CertProperties(content, "pem" if b"-----BEGIN" in content else "der")


def certificate_in(path: Path) -> x509.Certificate:
    read = read_file(path)
    load = x509.load_pem_x509_certificate if read.extension == "pem" else x509.load_der_x509_certificate
    try:
        return load(path.read_bytes())
    except ValueError:
        raise MonitorError(f"{path} is not a certificate, in PEM or DER") from None


def own_certificate(folder: Path) -> tuple[Path, Path]:
    """Made once, and never replaced."""
    certificate, key_path = folder / "boiler-monitor.der", folder / "boiler-monitor.key"
    if not certificate.exists():
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder / "lock", 10):  # shards that share the folder may start together
            if not certificate.exists():
                _generate(certificate, key_path)
    return certificate, key_path


def _generate(certificate: Path, key_path: Path) -> None:
    key, host = cert_gen.generate_private_key(), socket.gethostname().encode("ascii", "ignore").decode()
    names = [x509.UniformResourceIdentifier(f"urn:{host}:boiler-monitor"), x509.DNSName(host)]
    uses = [ExtendedKeyUsageOID.CLIENT_AUTH]
    made = cert_gen.generate_self_signed_app_certificate(key, "boiler-monitor", {}, names, uses, CERTIFICATE_DAYS)
    with os.fdopen(os.open(key_path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
        file.write(cert_gen.dump_private_key_as_pem(key))
    certificate.write_bytes(made.public_bytes(serialization.Encoding.DER))


def _vouches(trusted: x509.Certificate, offered: x509.Certificate) -> bool:
    if offered == trusted:
        return True
    try:
        offered.verify_directly_issued_by(trusted)
        current = offered.not_valid_before_utc <= datetime.now(UTC) <= offered.not_valid_after_utc
        return current and trusted.extensions.get_extension_for_class(x509.BasicConstraints).value.ca
    except (ValueError, TypeError, InvalidSignature, x509.ExtensionNotFound) as error:
        log.debug("%s does not vouch for the server: %s", trusted.subject.rfc4514_string(), describe(error))
        return False


def trusted(chain: bytes, settings: OpcUaSource) -> bytes:
    """The server's own certificate, which is the first of the chain, if the configuration trusts it."""
    first = chain[: 4 + int.from_bytes(chain[2:4])]  # a DER sequence, with a length of two bytes
    offered, place = x509.load_der_x509_certificate(first), settings.server_certificate
    fingerprint = offered.fingerprint(hashes.SHA256()).hex()
    files = [] if place is None else sorted(filter(Path.is_file, place.iterdir())) if place.is_dir() else [place]
    pinned = (settings.server_fingerprint or "").replace(":", "").lower() == fingerprint
    if pinned or any(_vouches(certificate_in(path), offered) for path in files):
        return first
    cure = f'once the server\'s owner has confirmed its SHA-256, set server_fingerprint = "{fingerprint}"'
    raise MonitorError(f"its certificate ({offered.subject.rfc4514_string()}) is not trusted; {cure}")
