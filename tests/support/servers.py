"""Real servers on free loopback ports. Each can be stopped and started again on the same port."""

import asyncio
import base64
import json
import os
import secrets
import shutil
import socket
import ssl
import subprocess
import sys
import threading
import time
import urllib.parse
import urllib.request
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

import paho.mqtt.client
import paho.mqtt.publish
import pytest
import urllib3
from asyncua import Server, ua
from asyncua.server.address_space import AddressSpace, AttributeValue, NodeData, NodeManagementService
from asyncua.server.standard_address_space.standard_address_space import fill_address_space

ROOT = Path(__file__).parents[2]
UNPACKED = ROOT / ".servers"
HOST = "127.0.0.1"


def tool(name, package):
    folders = [
        Path(sys.executable).parent,
        UNPACKED / "usr/bin",
        UNPACKED / "usr/sbin",
        os.environ["PATH"],
        "/usr/sbin",
    ]
    if found := shutil.which(name, path=os.pathsep.join(map(str, folders))):
        return found
    give_up = pytest.fail if os.environ.get("BOILER_MONITOR_REQUIRE_TOOLS") else pytest.skip
    return give_up(f"{name} is not on PATH; install {package}")


def free_port():
    """Below the range that the system gives to clients, one of which could take it before its server starts."""
    while True:
        if not listening(port := 10_000 + secrets.randbelow(22_000)):
            return port


def eventually(check, patience=40.0):
    """The first true result of `check`. The patience is only there to end a test that has failed."""
    deadline = time.monotonic() + patience
    while not (result := check()):
        assert time.monotonic() < deadline, f"still {result!r}"
        time.sleep(0.05)
    return result


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


class Restartable:
    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


class Daemon(Restartable):
    process = None

    def start(self):
        libraries = os.pathsep.join(map(str, [*UNPACKED.glob("usr/lib/*-linux-*"), *UNPACKED.glob("lib/*-linux-*")]))
        environment = os.environ | ({"LD_LIBRARY_PATH": libraries} if libraries else {})
        self.process = subprocess.Popen(
            self.command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        eventually(lambda: listening(self.port))

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()


class Mosquitto(Daemon):
    def __init__(self, folder, settings="allow_anonymous true"):
        self.port = free_port()
        self.url = f"mqtt://{HOST}:{self.port}"
        path = folder / f"mosquitto-{self.port}.conf"
        path.write_text(f"user root\nlistener {self.port} {HOST}\n{settings}\n")
        self.command = [tool("mosquitto", "mosquitto"), "-c", str(path)]

    def publish(self, topic, payload, **options):
        payload = json.dumps(payload) if isinstance(payload, dict | list) else payload
        paho.mqtt.publish.single(topic, payload, qos=1, hostname=HOST, port=self.port, **options)

    @contextmanager
    def subscriber(self, topic, answer=None):
        """Gives the list of the payloads that come on the topic. Each is answered with a topic and a payload."""
        payloads, subscribed = [], threading.Event()

        def receive(_client, _data, message):
            payloads.append(message.payload)
            if answer:
                client.publish(*answer)

        client = paho.mqtt.client.Client(paho.mqtt.client.CallbackAPIVersion.VERSION2, f"listener{free_port()}")
        client.on_message, client.on_subscribe = receive, lambda *_: subscribed.set()
        client.connect(HOST, self.port)
        client.subscribe(topic)
        client.loop_start()
        try:
            eventually(subscribed.is_set)
            yield payloads
        finally:
            client.disconnect()
            client.loop_stop()


class Influxd(Daemon):
    def __init__(self, folder, login=None, tls=None):
        """`tls` is the paths of a certificate and its key."""
        self.port, self.login, self.tls = free_port(), login, tls
        self.url = f"{'https' if tls else 'http'}://{HOST}:{self.port}"
        path = folder / "influxd.conf"
        tables = {
            "meta": {"dir": str(folder / "meta")},
            "data": {"dir": str(folder / "data"), "wal-dir": str(folder / "wal")},
            "monitor": {"store-enabled": False},
            "http": {"bind-address": f"{HOST}:{self.port}", "auth-enabled": bool(login), "max-body-size": 1_000_000},
        }
        if tls:
            tables["http"] |= {"https-enabled": True, "https-certificate": tls[0], "https-private-key": tls[1]}
        lines = [f'bind-address = "{HOST}:{free_port()}"', "reporting-disabled = true", "reporting-enabled = false"]
        for name, table in tables.items():
            lines += [f"[{name}]", *(f"{key} = {json.dumps(value)}" for key, value in table.items())]
        path.write_text("\n".join(lines))
        self.command = [tool("influxd", "influxdb 1.x"), "run", "-config", str(path)]

    def __enter__(self):
        self.start()
        if self.login:
            self.query("CREATE USER {} WITH PASSWORD '{}' WITH ALL PRIVILEGES".format(*self.login))
        self.query("CREATE DATABASE boilers")
        return self

    def write(self, line):
        assert urllib3.request("POST", f"{self.url}/write?db=boilers&precision=s", body=line).status == 204

    def series(self, statement):
        body = urllib.parse.urlencode({"db": "boilers", "q": statement, "epoch": "s"}).encode()
        request = urllib.request.Request(f"{self.url}/query", body)
        if self.login:
            request.add_header("Authorization", "Basic " + base64.b64encode(":".join(self.login).encode()).decode())
        handlers = [urllib.request.ProxyHandler({})]
        if self.tls:
            handlers.append(urllib.request.HTTPSHandler(context=ssl.create_default_context(cafile=self.tls[0])))
        with urllib.request.build_opener(*handlers).open(request, timeout=30) as answer:
            (result,) = json.load(answer)["results"]
        assert "error" not in result, (result, statement)
        return result.get("series", [])

    def query(self, statement):
        """Rows as dicts, with their tags, and times in epoch seconds."""
        return [
            dict(zip(series["columns"], values, strict=True)) | series.get("tags", {})
            for series in self.series(statement)
            for values in series["values"]
        ]


@cache
def _standard_nodes():
    fill_address_space(NodeManagementService(space := AddressSpace()))
    return space._nodes


class OpcUaServer(Restartable):
    """An asyncua server on a thread of its own. Tags are in the namespace urn:plant."""

    def __init__(self, **tags):
        self.port = free_port()
        self.url = f"opc.tcp://{HOST}:{self.port}"
        self.tags = {"o2": 3.0, "flue": 180.0} | tags
        self.loop = None

    def call(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self.loop).result(60)

    def start(self, namespaces=("urn:plant",)):
        self.loop = asyncio.new_event_loop()
        self.thread = threading.Thread(target=self.loop.run_forever, daemon=True)
        self.thread.start()
        self.call(self._start(namespaces))

    async def _start(self, namespaces):
        self.server = Server()
        self.server.iserver.load_standard_address_space = self._load_standard_nodes
        await self.server.init()
        self.server.set_endpoint(self.url)
        await self.secure()
        for uri in namespaces:
            index = await self.server.register_namespace(uri)
            self.index = index if uri == "urn:plant" else getattr(self, "index", 0)
            for name, value in self.tags.items():
                # Other namespaces have the same names, with values that would give a stale index away.
                await self._add(index, name, value if uri == "urn:plant" else 9.0)
        await self.server.start()

    async def _load_standard_nodes(self, _shelf):
        """Building them takes over three seconds, so each server gets a copy of one set."""
        for node_id, standard in _standard_nodes().items():
            node = self.server.iserver.aspace._nodes[node_id] = NodeData(node_id)
            node.attributes = {name: AttributeValue(each.value) for name, each in standard.attributes.items()}
            node.references = list(standard.references)

    async def secure(self):
        self.server.set_security_policy([ua.SecurityPolicyType.NoSecurity])

    async def _add(self, index, name, value):
        await self.server.nodes.objects.add_variable(ua.NodeId(name, index), name, value)

    def add(self, name, value):
        self.call(self._add(self.index, name, value))

    def write(self, name, value, at=None, status=ua.StatusCodes.Good):
        stamp = datetime.fromtimestamp(time.time() if at is None else at, UTC)
        data = ua.DataValue(ua.Variant(value), ua.StatusCode(status), stamp)
        self.call(self.server.write_attribute_value(ua.NodeId(name, self.index), data))

    async def _stop(self):
        await self.server.stop()
        for task in asyncio.all_tasks() - {asyncio.current_task()}:
            task.cancel()
        await asyncio.sleep(0.01)

    def stop(self):
        if self.loop:
            self.call(self._stop())
            self.loop.call_soon_threadsafe(self.loop.stop)
            self.thread.join()
            self.loop.close()
            self.loop = None
