"""Servers that are small, slow, broken or moved."""

import asyncio
import time

import pytest
from asyncua import ua
from asyncua.common.structures104 import new_enum, new_struct, new_struct_field
from pytest import approx

from monitor.clock import Clock
from monitor.config.load import parse
from monitor.readings.samples import Fault
from monitor.runs.live.connections import Connections
from tests.support.checking import browsed, findings
from tests.support.peers import SmallPlc
from tests.support.plants import DRY_O2, boiler_table, cli, write_config
from tests.support.running import node, opcua_boiler
from tests.support.servers import OpcUaServer


def watching(folder, table, source, play, since=None):
    """Runs `play(adapter, until)` beside the source's adapter, and returns the samples."""
    plant = parse({"boilers": {"b1": table}, "sources": {"dcs": source}, "engine": {"step": "1 s"}}, folder)
    connections = Connections(Clock())

    async def until(condition):
        async with asyncio.timeout(60):
            while not condition():
                await asyncio.sleep(0.05)

    async def run():
        await connections.serve(plant, {("b1", name): n for n, name in enumerate(plant.boilers["b1"].channels)}, since)
        try:
            await play(connections.adapters[0], until)
        finally:
            await connections.stop(connections.adapters)

    asyncio.run(run())
    return connections.inbox.drain()


@pytest.mark.parametrize(
    ("ways", "source", "polled"),
    [
        ({"capabilities": {"operationLimits": {"maxMonitoredItemsPerCall": 7, "maxNodesPerRead": 3}}}, {}, ""),
        (
            {"refusesOver": 9, "capabilities": {"maxMonitoredItems": 20}},
            {},
            "; it polls 40 tag(s), with no subscription",
        ),
        ({"msPerItem": 45}, {"timeout": "2 s"}, ""),
    ],
)
def test_a_small_server_gives_every_tag(tmp_path, ways, source, polled):
    with SmallPlc(tmp_path, **ways) as plc:

        async def play(adapter, until):
            await until(lambda: adapter.connected and not any(tag.fault for tag in adapter.tags))
            assert adapter.summary == f"connected{polled}"
            assert sorted(tag.value for tag in adapter.tags) == approx([2 + n / 100 for n in range(60)])

        table = boiler_table({"o2": [node(f"o2.{n}", **DRY_O2) for n in range(60)]})
        watching(tmp_path, table, {"url": plc.url, **source}, play)


def test_units_and_arrays_of_a_server_that_is_only_polled(tmp_path):
    def flue(**keys):
        return boiler_table({"flue_temperature": keys})

    boilers = {
        "right": flue(**node("flue", "degF")),
        "wrong": flue(**node("flue", "degC")),
        "element": flue(**node("inputs", "degC", path="[1]", scale=0.1)),
        "whole": flue(**node("inputs", "degC")),
        "beyond": flue(**node("inputs", "degC", path="[2]")),
        "missing": flue(**node("nothing", "degC")),
    }
    with SmallPlc(tmp_path) as plc:
        found = findings(tmp_path, boilers, dcs={"url": plc.url, "subscribe": False})
        assert [keys for keys, _ in browsed({"url": plc.url}, "flue")] == [
            {"node": "nsu=urn:plant;s=flue", "unit": "degF"}
        ]
        assert [keys["path"] for keys, _ in browsed({"url": plc.url}, "inputs")] == ["[0]", "[1]"]
    said = {name: found[f"{name}.flue_temperature"] for name in boilers}
    assert said["right"].startswith('392 degF (came as Double 392.0, time "SourceTimestamp" = ')
    assert said["wrong"].startswith("FAIL 392 degC; the server gives it in °F, but the configuration says degC")
    assert found["right balance"].startswith("status ok")
    assert found["wrong balance"].startswith("FAIL status ok")
    assert found["wrong balance"].endswith(
        "it may be wrong, because the server gives another unit for flue_temperature"
    )
    assert found["missing balance"] == "FAIL not tried, because these signals gave no usable reading: flue_temperature"
    assert said["element"].startswith("185 degC (came as integer 1850")
    assert said["whole"].startswith('FAIL is not a number (NaN); choose an element, as in path = "[0]"')
    assert said["beyond"].startswith('FAIL has nothing at the path "[2]"')
    assert said["missing"].startswith("FAIL cannot read nsu=urn:plant;s=nothing: BadNodeIdUnknown")


def test_browse_lists_the_plants_tags_and_no_standard_node(plc):
    plc.call(plc.server.nodes.objects.add_variable(ua.NodeId(50_001, 0), "own", 1.0))
    listed = {keys["node"] for keys, _ in browsed({"url": plc.url})}
    assert listed == {"nsu=urn:plant;s=o2", "nsu=urn:plant;s=flue", "i=50001"}


def test_the_members_of_a_structure(tmp_path, plc):
    async def define():
        phase = await new_enum(plc.server, plc.index, "BurnerPhase", ["Standby", "Run"])
        gas, _ = await new_struct(plc.server, plc.index, "StackGas", [new_struct_field("O2", ua.VariantType.Float)])
        fields = [
            new_struct_field("Name", ua.VariantType.String),
            new_struct_field("Spare", ua.VariantType.Double, optional=True),
            new_struct_field("Phase", phase),
            new_struct_field("Ducts", gas, array=True),
        ]
        await new_struct(plc.server, plc.index, "BoilerBlock", fields)
        await plc.server.load_data_type_definitions()

    plc.call(define())
    block = ua.BoilerBlock(Name="B1", Phase=ua.BurnerPhase.Run, Ducts=[ua.StackGas(O2=2.5), ua.StackGas(O2=4.25)])
    plc.add("block", ua.Variant(block, ua.VariantType.ExtensionObject))
    table = boiler_table({"o2": node("block", path="Ducts[1].O2", **DRY_O2), "firing": node("block", "", path="Phase")})
    # In a process of its own, where asyncua does not know these types.
    said = cli("check", write_config(tmp_path, table, sources={"dcs": {"url": plc.url}})).stdout
    assert ("4.25 % (came as number 4.25" in said, "1 (came as integer 1" in said) == (True, True)


def tell(server, name, value, kind):
    server.call(
        server.server.write_attribute_value(
            ua.NodeId(getattr(ua.ObjectIds, name)), ua.DataValue(ua.Variant(value, kind))
        )
    )


@pytest.mark.parametrize(
    ("name", "value", "kind"),
    [("Server_ServerStatus_State", 6, ua.VariantType.Int32), ("Server_ServiceLevel", 1, ua.VariantType.Byte)],
)
def test_a_server_that_stops_running_is_left_for_its_partner(tmp_path, plc, name, value, kind):
    with OpcUaServer(o2=4.5) as partner:

        async def play(adapter, until):
            o2 = adapter.tags[1]
            await until(lambda: o2.value == 3.0)
            await asyncio.to_thread(tell, plc, name, value, kind)
            await until(lambda: o2.value == 4.5 and adapter.connected)
            assert adapter.summary == f"connected; it has failed over to {partner.url}"
            await asyncio.to_thread(tell, partner, name, value, kind)
            await until(lambda: adapter.problem.count("it says that it") == 2)
            assert o2.fault == Fault.LINK_LOST

        watching(tmp_path, opcua_boiler(), {"url": plc.url, "failover_url": partner.url}, play)


def test_a_lone_server_that_never_sets_its_service_level_is_read(tmp_path, plc):
    tell(plc, "Server_ServiceLevel", 0, ua.VariantType.Byte)
    assert findings(tmp_path, {"b1": opcua_boiler()}, dcs={"url": plc.url})["b1.o2"].startswith("3 %")


def test_a_namespace_index_is_followed_also_if_it_moves_while_the_monitor_is_stopped(tmp_path):
    table, plc = boiler_table({"o2": DRY_O2 | {"source": "dcs", "node": "ns=2;s=o2"}}), OpcUaServer()

    async def play(adapter, until):
        await until(lambda: adapter.tags[0].value == 3.0)

    def after_a_restart(*namespaces):
        plc.stop()
        plc.start(namespaces)
        return findings(tmp_path, {"b1": table}, dcs={"url": plc.url})["b1.o2"]

    try:
        plc.start(("urn:plant", "urn:other"))
        watching(tmp_path, table, {"url": plc.url}, play)
        assert after_a_restart("urn:other", "urn:plant").startswith("3 %; its namespace has moved to index 3")
        assert "its namespace urn:plant has gone" in after_a_restart("urn:other")
    finally:
        plc.stop()


def test_a_steady_tag_is_filled_from_its_bounding_value(tmp_path, plc):
    plc.call(
        plc.server.historize_node_data_change([plc.server.get_node(ua.NodeId(name, plc.index)) for name in plc.tags])
    )
    plc.write("flue", 171.0)
    plc.write("o2", 3.5)
    time.sleep(0.5)
    since = time.time()
    time.sleep(0.5)
    plc.write("o2", 4.5, changed := time.time())
    time.sleep(0.5)

    async def play(adapter, until):
        await until(lambda: adapter._gap_from is None)

    samples = watching(tmp_path, opcua_boiler(), {"url": plc.url}, play, since)
    filled = sorted((value, begin, end) for _, begin, value, _, end in zip(*samples, strict=True) if end < time.time())
    assert [each[:2] for each in filled] == [(3.5, since), (4.5, approx(changed, abs=0.01)), (171.0, since)]
    assert filled[2][2] > changed + 0.4
