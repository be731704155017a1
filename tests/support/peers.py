"""Peers from npm, and certificates for the servers that want them."""

import ipaddress
import json
import os
import subprocess

import pytest
from asyncua.crypto import cert_gen
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509.oid import ExtendedKeyUsageOID

from tests.support.servers import HOST, ROOT, UNPACKED, Daemon, free_port, tool

PEERS = ROOT / "tests/peers"


def node(script, *settings):
    modules = UNPACKED / "node/node_modules"
    if not modules.is_dir():
        (pytest.fail if os.environ.get("BOILER_MONITOR_REQUIRE_TOOLS") else pytest.skip)(
            "run scripts/get-servers, with npm"
        )
    return ["env", f"NODE_PATH={modules}", *settings, tool("node", "nodejs"), str(script)]


class NodeOpcUa(Daemon):
    def __init__(self, folder):
        self.port, self.pki = free_port(), folder / "server"
        self.url = f"opc.tcp://{HOST}:{self.port}"
        self.command = [*node(PEERS / "server.js", f"XDG_CONFIG_HOME={folder}"), str(self.port), str(folder)]

    def trust_rejected(self):
        for path in (self.pki / "rejected").iterdir():
            path.rename(self.pki / "trusted/certs" / path.name)


class SmallPlc(Daemon):
    def __init__(self, folder, **ways):
        self.port = free_port()
        self.url = f"opc.tcp://{HOST}:{self.port}"
        script = node(PEERS / "plc.js", f"XDG_CONFIG_HOME={folder}")
        self.command = [*script, str(self.port), str(folder), json.dumps(ways)]


class ModbusGateway(Daemon):
    def __init__(self, folder, origin=0.0):
        self.port, self._log = free_port(), folder / "requests"
        self.url = f"modbus://{HOST}:{self.port}"
        self.command = [*node(PEERS / "modbus.js"), str(self.port), str(self._log), str(origin)]

    @property
    def requests(self):
        return self._log.read_text().splitlines()


def sparkplug(*payloads):
    done = subprocess.run(
        [*node(PEERS / "encode.js"), json.dumps(payloads)], capture_output=True, text=True, check=True
    )
    return [bytes.fromhex(line) for line in done.stdout.splitlines()]


def self_signed(folder, name):
    """The paths of a certificate for this machine's loopback address, and of its key."""
    key, paths = cert_gen.generate_private_key(), (folder / f"{name}.crt", folder / f"{name}.key")
    names = [x509.UniformResourceIdentifier(f"urn:{name}"), x509.IPAddress(ipaddress.ip_address(HOST))]
    uses = [ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH]
    paths[0].write_bytes(
        cert_gen.generate_self_signed_app_certificate(key, name, {}, names, uses).public_bytes(Encoding.PEM)
    )
    paths[1].write_bytes(cert_gen.dump_private_key_as_pem(key))
    return tuple(map(str, paths))
