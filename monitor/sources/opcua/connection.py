"""An OPC UA session: whom to trust, how to log in, and how to leave."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator
from pathlib import Path

from asyncua import Client, ua
from asyncua.crypto import security_policies
from asyncua.crypto.uacrypto import CertProperties
from cryptography import x509

from monitor.config.protocols import OpcUaSource
from monitor.errors import MonitorError, describe
from monitor.sources.opcua.certificates import certificate_in, own_certificate, read_file, trusted
from monitor.sources.quality import is_bad_status

log = logging.getLogger(__name__)

SESSION_TIMEOUT = 30_000  # ms: short, so that lost sessions do not pile up on the server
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


def value_and_status(data: ua.DataValue) -> tuple[object, str]:
    """The value, or else None and the name of its bad or uncertain status."""
    code = data.StatusCode.value if data.StatusCode else 0
    if code and is_bad_status(code):
        return None, status_name(code)
    return data.Value.Value if data.Value else None, ""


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
    server = trusted(offered[policy.URI].ServerCertificate or b"", settings)
    names = certificate_in(certificate).extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    client.application_uri = next(iter(names.get_values_for_type(x509.UniformResourceIdentifier)), "")
    await client.set_security(policy, read_file(certificate), read_file(key), None, CertProperties(server, "der"), mode)
    return certificate


async def _open(client: Client, settings: OpcUaSource, keys: Path) -> None:
    ours = await _secure(client, settings, keys)
    if settings.username:
        client.set_user(settings.username)
        client.set_password(settings.plain_password or "")
    if settings.user_certificate and settings.user_private_key:
        client.user_certificate, key = certificate_in(settings.user_certificate), read_file(settings.user_private_key)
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
async def session(settings: OpcUaSource, url: str, keys: Path) -> AsyncIterator[Client]:
    """With a new client each time, because a used one may hang."""
    client = Client(url, timeout=settings.timeout, watchdog_intervall=settings.timeout)
    client.session_timeout = max(SESSION_TIMEOUT, round(3000 * settings.timeout))
    client.name = client.description = "boiler-monitor"
    try:
        async with asyncio.timeout(4 * settings.timeout):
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
            log.debug("%s: the session did not end cleanly: %s", url, describe(error))
