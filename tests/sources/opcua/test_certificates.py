"""Whom the monitor trusts, with a root authority, an issuing one, and a server."""

from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding

from monitor.config.protocols import OpcUaSource
from monitor.errors import MonitorError
from monitor.sources.opcua.certificates import trusted

NOW = datetime.now(UTC)


class Party:
    def __init__(self, name, issuer=None, *, is_authority=True, days=30):
        self.key, self.name = (
            ec.generate_private_key(ec.SECP256R1()),
            x509.Name.from_rfc4514_string(f"O=Plant,CN={name}"),
        )
        issuer, dates = issuer or self, (NOW - timedelta(days=60), NOW + timedelta(days=days))
        builder = x509.CertificateBuilder(
            issuer.name, self.name, self.key.public_key(), x509.random_serial_number(), *dates
        )
        builder = builder.add_extension(x509.BasicConstraints(is_authority, None), critical=True)
        self.certificate = builder.sign(issuer.key, hashes.SHA256())

    def revokes(self, *parties):
        revoked = [x509.RevokedCertificateBuilder(each.certificate.serial_number, NOW).build() for each in parties]
        builder = x509.CertificateRevocationListBuilder(self.name, NOW, NOW + timedelta(days=1), [], revoked)
        return builder.sign(self.key, hashes.SHA256())


ROOT = Party("root")
ISSUING = Party("issuing", ROOT)
SERVER = Party("server", ISSUING, is_authority=False)
EXPIRED = Party("expired", ISSUING, is_authority=False, days=-1)


def verdict(folder, sent, kept, encoding):
    for number, each in enumerate(kept):
        item = getattr(each, "certificate", each)
        with (folder / ("bundle.pem" if encoding is Encoding.PEM else f"{number}.der")).open("ab") as file:
            file.write(item.public_bytes(encoding))
    (folder / "notes.txt").write_text("Renewed in spring")
    place = folder / "bundle.pem" if encoding is Encoding.PEM else folder
    settings = OpcUaSource(url="opc.tcp://h", security="sign", server_certificate=place)
    own, *issuers = (each.certificate.public_bytes(Encoding.DER) for each in sent)
    try:
        return "trusted" if trusted(own + b"".join(issuers), settings) == own else "another"
    except MonitorError as error:
        return str(error)


@pytest.mark.parametrize("encoding", [Encoding.PEM, Encoding.DER])
@pytest.mark.parametrize(
    ("sent", "kept", "expected"),
    [
        ([SERVER, ISSUING], [ROOT], "trusted"),
        ([SERVER], [ROOT, ISSUING], "trusted"),
        ([SERVER], [ISSUING], "trusted"),
        ([EXPIRED], [EXPIRED], "trusted"),
        ([SERVER, ISSUING], [ROOT, ISSUING.revokes(EXPIRED), ROOT.revokes()], "trusted"),
        ([SERVER], [ROOT], "is not trusted"),
        ([SERVER, ISSUING, ROOT], [Party("root")], "is not trusted"),
        ([EXPIRED, ISSUING], [ROOT], "is not trusted"),
        ([Party("other", SERVER), SERVER, ISSUING], [ROOT], "is not trusted"),
        ([SERVER, ISSUING], [ROOT, ISSUING.revokes(SERVER)], "CN=server has been revoked"),
        ([SERVER], [SERVER, ISSUING.revokes(SERVER)], "CN=server has been revoked"),
        ([SERVER], [ROOT, ISSUING, ROOT.revokes(ISSUING)], "CN=issuing has been revoked"),
    ],
)
def test_a_chain_is_built_and_revocations_are_honoured(tmp_path, sent, kept, expected, encoding):
    found = verdict(tmp_path, sent, kept, encoding)
    assert found == expected if expected == "trusted" else expected in found
