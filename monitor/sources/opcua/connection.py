"""An OPC UA session: whom to trust, how to log in, and how to leave."""

import asyncio
import contextlib
import logging
import os
import socket
from collections.abc import AsyncIterator
from datetime import UTC, datetime
from pathlib import Path

from asyncua import Client, ua
from asyncua.crypto import cert_gen, security_policies
from asyncua.crypto.uacrypto import CertProperties
from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.x509.oid import ExtendedKeyUsageOID

from monitor.config.protocols import OpcUaSource
from monitor.errors import MonitorError, describe
from monitor.locks import locked
from monitor.sources.quality import is_good_status

log = logging.getLogger(__name__)

TIMEOUT = 5.0  # s, for each request
SESSION_TIMEOUT = 30_000  # ms: short, so that lost sessions do not pile up on the server
CERTIFICATE_DAYS = 7305  # a renewed one would have to be trusted again, at a plant that nobody visits
_POLICIES = (
    security_policies.SecurityPolicyAes256Sha256RsaPss,
    security_policies.SecurityPolicyBasic256Sha256,
    security_policies.SecurityPolicyAes128Sha256RsaOaep,
)
_MODES = {
    "none": ua.MessageSecurityMode.None_,
    "sign": ua.MessageSecurityMode.Sign,
    "encrypt": ua.MessageSecurityMode.SignAndEncrypt,
}
_LOGIN_REFUSALS = (
    "BadUserAccessDenied",
    "BadIdentityTokenRejected",
    "BadIdentityTokenInvalid",
    "BadUserSignatureInvalid",
)


def status_name(code: int) -> str:
    return str(ua.StatusCode(ua.UInt32(code & 0xFFFF0000)).name)


def reading(data: ua.DataValue) -> tuple[object, str]:
    """The value, or else None and the name of its bad or uncertain status."""
    code = data.StatusCode.value if data.StatusCode else 0
    if code and not is_good_status(code):
        return None, status_name(code)
    return data.Value.Value if data.Value else None, ""


def _read(path: Path) -> CertProperties:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise MonitorError(f"{path} cannot be read: {error.strerror}") from None
    return CertProperties(content, "pem" if b"-----BEGIN" in content else "der")


def _certificate(path: Path) -> x509.Certificate:
    read = _read(path)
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


def _trusted(chain: bytes, settings: OpcUaSource) -> bytes:
    """The server's own certificate, which is the first of the chain, if the configuration trusts it."""
    first = chain[: 4 + int.from_bytes(chain[2:4])]  # a DER sequence, with a length of two bytes
    offered, place = x509.load_der_x509_certificate(first), settings.server_certificate
    fingerprint = offered.fingerprint(hashes.SHA256()).hex()
    files = [] if place is None else sorted(filter(Path.is_file, place.iterdir())) if place.is_dir() else [place]
    pinned = (settings.server_fingerprint or "").replace(":", "").lower() == fingerprint
    if pinned or any(_vouches(_certificate(path), offered) for path in files):
        return first
    cure = f'once the server\'s owner has confirmed its SHA-256, set server_fingerprint = "{fingerprint}"'
    raise MonitorError(f"its certificate ({offered.subject.rfc4514_string()}) is not trusted; {cure}")


async def _secure(client: Client, settings: OpcUaSource, keys: Path) -> Path | None:
    """Gives the path of the certificate that the server must trust."""
    endpoints, mode = await client.connect_and_get_server_endpoints(), _MODES[settings.security]
    offered = {each.SecurityPolicyUri: each for each in endpoints if each.SecurityMode == mode}
    if not offered:
        others = [name for name, each in _MODES.items() if any(end.SecurityMode == each for end in endpoints)]
        raise MonitorError(f'it does not offer security = "{settings.security}", only {" or ".join(others)}')
    if settings.security == "none":
        return None
    if not (policy := next((each for each in _POLICIES if each.URI in offered), None)):
        raise MonitorError("it offers only obsolete security policies; enable Basic256Sha256 or a later one")
    given = settings.certificate, settings.private_key
    certificate, key = (given[0], given[1]) if given[0] and given[1] else own_certificate(keys)
    server = _trusted(offered[policy.URI].ServerCertificate or b"", settings)
    names = _certificate(certificate).extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    client.application_uri = next(iter(names.get_values_for_type(x509.UniformResourceIdentifier)), "")
    await client.set_security(policy, _read(certificate), _read(key), None, CertProperties(server, "der"), mode)
    return certificate


async def _open(client: Client, settings: OpcUaSource, keys: Path) -> None:
    ours = await _secure(client, settings, keys)
    if settings.username:
        client.set_user(settings.username)
        client.set_password(settings.plain_password or "")
    if settings.user_certificate and settings.user_private_key:
        client.user_certificate, key = _certificate(settings.user_certificate), _read(settings.user_private_key)
        await client.load_private_key(settings.user_private_key, extension=key.extension)
    try:
        await client.connect()
    except (ua.UaError, ConnectionError, AssertionError) as error:  # asyncua asserts that a channel is granted
        why = status_name(error.code) if isinstance(error, ua.UaStatusCodeError) else "with no reason"
        if why in _LOGIN_REFUSALS:
            raise MonitorError(f"it refuses the login ({why}); check username and password") from None
        if ours:
            raise MonitorError(f"it refuses the secure session ({why}); does it trust {ours}?") from None
        raise


@contextlib.asynccontextmanager
async def session(settings: OpcUaSource, keys: Path) -> AsyncIterator[Client]:
    """With a new client each time, because a used one may hang."""
    client = Client(settings.url, timeout=TIMEOUT, watchdog_intervall=TIMEOUT)
    client.session_timeout = SESSION_TIMEOUT
    client.name = client.description = "boiler-monitor"
    try:
        async with asyncio.timeout(4 * TIMEOUT):
            await _open(client, settings, keys)
        yield client
    finally:
        try:
            try:
                async with asyncio.timeout(1.0):
                    await client.disconnect()
            finally:
                client.disconnect_socket()
        except Exception as error:
            log.debug("%s: the session did not end cleanly: %s", settings.url, describe(error))
