import asyncio

from monitor.clock import Clock
from monitor.config.load import parse
from monitor.runs.live.connections import Connections
from monitor.sources.mqtt.adapter import MqttAdapter
from tests.support.plants import DRY_O2, boiler_table
from tests.support.running import topic


def test_an_adapter_that_has_died_is_logged_but_one_that_is_stopped_is_not(monkeypatch, caplog):
    table = boiler_table({"o2": topic("o2", **DRY_O2)})
    plant = parse({"boilers": {"b1": table}, "sources": {"gateway": {"url": "mqtt://127.0.0.1"}}})

    async def serve_and_stop(run):
        monkeypatch.setattr(MqttAdapter, "run", run)
        connections = Connections(Clock())
        await connections.serve(plant, {("b1", "o2"): 0})
        await asyncio.sleep(0)
        await connections.stop(connections.adapters)

    async def die(_adapter):
        raise KeyError("a bug")

    asyncio.run(serve_and_stop(lambda _adapter: asyncio.sleep(60)))
    assert caplog.messages == []
    asyncio.run(serve_and_stop(die))
    assert caplog.messages == ["gateway: its adapter had failed"]
