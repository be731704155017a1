import re

import pytest

from monitor.config.load import parse
from monitor.errors import InputError
from tests.support.peers import NodeOpcUa, self_signed
from tests.support.plants import DRY_O2, boiler_table, cli, write_config
from tests.support.running import FAST, opcua_boiler, repeating, running, topic
from tests.support.servers import HOST, Mosquitto, eventually, free_port


def test_commissioning_against_node_opcua(tmp_path):
    def check(status, **source):
        config = write_config(tmp_path, opcua_boiler(), sources={"dcs": {"url": server.url, **source}})
        return cli("check", config, "--wait", 30, status=status).stdout

    server, login = NodeOpcUa(tmp_path), {"security": "encrypt", "username": "monitor", "password": "sésame"}
    with server:
        assert "only sign or encrypt" in check(1)
        login["server_fingerprint"] = re.search(r'is not trusted.*server_fingerprint = "(\w+)"', check(1, **login))[1]
        assert "does it trust" in check(1, **login)
    server.trust_rejected()
    with server:
        assert "check username and password" in (said := check(1, **login | {"password": "hunter2"}))
        assert "hunter2" not in said
        assert "180 degC" in check(0, **login)
        (line,) = cli("browse", "dcs", "--config", tmp_path / "monitor.toml", "--search", "FLUE").stdout.splitlines()
        assert line.startswith('# SIGNAL = { source = "dcs", node = "nsu=urn:plant;s=flue", unit = "" }')
        certificate, key = self_signed(tmp_path, "user")
        user = {"security": "sign", "user_certificate": certificate, "user_private_key": key}
        assert "180 degC" in check(0, **user, server_certificate=str(server.pki / "own/certs"))
        assert "is not trusted" in check(1, **user, server_certificate=certificate)
    assert (tmp_path / "pki/boiler-monitor.key").stat().st_mode & 0o77 == 0


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"username": "u", "password": "p"}, "its password unencrypted"),
        ({"username": "u", "password": "p", "security": "sign"}, "its password unencrypted"),
        ({"server_fingerprint": "ab"}, "needs security"),
        ({"security": "sign", "server_certificate": "~nobody-here/a"}, "home folder"),
        ({"format": "kepware"}, "only to MQTT"),
        ({"url": "mqtt://h", "ca_certificate": "ca.crt"}, "mqtts://"),
        ({"url": "mqtts://h", "certificate": "a.crt"}, "together"),
    ],
)
def test_security_that_would_not_hold_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        parse({"boilers": {"b1": boiler_table()}, "sources": {"dcs": {"url": "opc.tcp://h:1"} | source}})


def test_mosquitto_over_tls_and_websockets(tmp_path):
    (theirs, their_key), (ours, our_key) = self_signed(tmp_path, "broker"), self_signed(tmp_path, "client")
    tls, ws = free_port(), free_port()
    settings = f"""allow_anonymous true
listener {tls} {HOST}\ncafile {ours}\ncertfile {theirs}\nkeyfile {their_key}\nrequire_certificate true
listener {ws} {HOST}\nprotocol websockets\nsocket_domain ipv4"""

    def check(status, **source):
        table = boiler_table({"o2": topic("+/o2", **DRY_O2)})
        return cli("check", write_config(tmp_path, table, sources={"gateway": source}), status=status).stdout

    with Mosquitto(tmp_path, settings) as broker, repeating(lambda: broker.publish("b1/o2", {"value": 3.5})):
        secure = {"url": f"mqtts://{HOST}:{tls}", "certificate": ours, "private_key": our_key}
        assert "3.5 %" in check(0, **secure, ca_certificate=theirs, mqtt_version="5")
        assert "certificate is not trusted" in check(1, **secure)
        with running(write_config(tmp_path, engine=FAST, publish=secure | {"ca_certificate": theirs})):
            eventually(lambda: "boiler-monitor/b1" in cli("browse", broker.url, "--seconds", 1).stdout)
        assert "3.5 %" in check(0, url=f"ws://{HOST}:{ws}")
        assert 'topic = "b1/o2", path = "value"' in cli("browse", broker.url, "--seconds", 2).stdout
