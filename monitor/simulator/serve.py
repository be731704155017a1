"""Serves simulated boilers as an OPC UA server and a Modbus device, and publishes them to a broker."""

import asyncio
import json
import math
import struct
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from urllib.parse import urlsplit

from asyncua import Server, ua

from monitor.clock import Clock
from monitor.config.connection import Broker
from monitor.errors import MonitorError, describe
from monitor.mqtt_client import client_for, host_and_port
from monitor.simulator.model import SimulatedBoiler
from monitor.simulator.profile import NAMESPACE, Profile

Publish = Callable[[str, str, float, float, bool], Awaitable[None]]
"""Takes boiler, signal, time, value, and whether its quality is good."""


@asynccontextmanager
async def opcua_server(url: str, profiles: Sequence[Profile]) -> AsyncIterator[Publish]:
    server = Server()
    await server.init()
    server.set_endpoint(url)
    server.set_server_name("boiler-monitor simulator")
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    namespace = ua.Int16(await server.register_namespace(NAMESPACE))

    def node(name: str) -> ua.NodeId:
        return ua.NodeId(ua.String(name), namespace)

    async def publish(boiler: str, signal: str, time: float, value: float, good: bool) -> None:
        status = ua.StatusCode(ua.UInt32(ua.StatusCodes.Good if good else ua.StatusCodes.BadSensorFailure))
        stamp = ua.DateTime.fromtimestamp(time, UTC)
        data = ua.DataValue(ua.Variant(value, ua.VariantType.Double), status, stamp)
        await server.write_attribute_value(node(f"{boiler}.{signal}"), data)

    for profile in profiles:
        folder = await server.nodes.objects.add_object(node(profile.id), profile.id)
        for signal in profile.units:
            await folder.add_variable(node(f"{profile.id}.{signal}"), signal, math.nan)
    try:
        await server.start()
    except OSError as error:
        raise MonitorError(f"cannot serve {url}: {describe(error)}") from None
    try:
        yield publish
    finally:
        await server.stop()


@asynccontextmanager
async def mqtt_publisher(url: str) -> AsyncIterator[Publish]:
    """Publishes JSON on plant/BOILER/SIGNAL. What it has while the broker is away is dropped."""
    client = client_for(Broker(url=url))
    client.reconnect_delay_set(1, 5)
    client.connect_async(*host_and_port(url))
    client.loop_start()

    async def publish(boiler: str, signal: str, time: float, value: float, good: bool) -> None:
        message = {
            "value": None if math.isnan(value) else value,
            "timestamp": datetime.fromtimestamp(time, UTC).isoformat(timespec="milliseconds"),
            "quality": "good" if good else "bad",
        }
        client.publish(f"plant/{boiler}/{signal}", json.dumps(message))

    try:
        yield publish
    finally:
        client.disconnect()
        await asyncio.to_thread(client.loop_stop)


@asynccontextmanager
async def modbus_server(url: str, profile: Profile) -> AsyncIterator[Publish]:
    """Serves each signal as a float32 in the holding and the input registers, and NaN while its quality is bad."""
    from pymodbus.server import ModbusTcpServer
    from pymodbus.simulator import DataType, SimData, SimDevice

    addresses, place = profile.modbus_addresses, urlsplit(url)
    registers = list(struct.unpack(">2H", struct.pack(">f", math.nan))) * len(addresses)

    async def refresh(
        _function: int, _start: int, _address: int, _count: int, served: list[int], _written: object
    ) -> None:
        served[: len(registers)] = registers

    async def publish(_boiler: str, signal: str, _time: float, value: float, good: bool) -> None:
        first = addresses[signal]
        registers[first : first + 2] = struct.unpack(">2H", struct.pack(">f", value if good else math.nan))

    data = SimData(0, values=list(registers), datatype=DataType.REGISTERS, readonly=True)
    server = ModbusTcpServer(SimDevice(0, [data], action=refresh), address=(place.hostname or "", place.port or 502))
    try:
        await server.serve_forever(background=True)
    except RuntimeError:
        raise MonitorError(f"cannot serve {url}: the port is in use, or is not this user's to open") from None
    try:
        yield publish
    finally:
        await server.shutdown()


async def play(boilers: Sequence[SimulatedBoiler], outlets: Sequence[Publish], clock: Clock, period: float) -> None:
    """Publishes each boiler's next reading every `period` seconds of `clock`, until cancelled."""
    due = clock.now()
    while True:
        for boiler in boilers:
            readings = boiler.advance(1)
            for signal, series in readings.values.items():
                good = signal not in readings.bad or not readings.bad[signal][0]
                for publish in outlets:
                    await publish(boiler.profile.id, signal, clock.now(), float(series[0]), good)
        due = max(due + period, clock.now() - period)
        await asyncio.sleep(max(due - clock.now(), 0.0) / clock.speed)
