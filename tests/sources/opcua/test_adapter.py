"""Where OPC UA samples land in time, from a real server through the adapter."""

import asyncio
import time

import pytest
from pytest import approx

from monitor.clock import Clock
from monitor.config.load import parse
from monitor.runs.live.connections import Connections
from tests.support.running import opcua_boiler, sources

O2, FLUE = 0, 1
GRACE = 1.0


def landed(plc, writes):
    """`writes` are a tag, a value, its stamp from the time now, and a pause.

    Returns the adapter, the time of each write by its value, and the earliest time that each value landed at.
    """
    engine = {"step": "1 s", "grace": f"{GRACE} s"}
    plant = parse({"boilers": {"b1": opcua_boiler()}, "sources": sources(plc), "engine": engine})
    connections = Connections(Clock())
    inbox = connections.inbox
    channels = {("b1", "o2"): O2, ("b1", "flue_temperature"): FLUE}
    (adapter,) = connections.adapters_for(plant, channels)
    written = {}

    async def until(condition):
        async with asyncio.timeout(60):
            while not condition():
                await asyncio.sleep(0.05)

    async def play():
        task = asyncio.create_task(adapter.run())
        await until(lambda: len(inbox) == 2)
        for name, value, stamp, pause in writes:
            await asyncio.sleep(pause)
            written[value] = now = time.time()
            await asyncio.to_thread(plc.write, name, value, stamp(now))
        await until(lambda: {sample[2] for sample in inbox} >= written.keys())
        task.cancel()
        await asyncio.gather(task, return_exceptions=True)

    asyncio.run(play())
    earliest = {value: min(sample[1] for sample in inbox if sample[2] == value) for value in written}
    return adapter, written, earliest


def assert_none_is_backdated(written, earliest):
    assert {value: at for value, at in earliest.items() if at < written[value] - GRACE} == {}


@pytest.mark.parametrize("age", [2.0, 7200.0, 50 * 365 * 86400.0])
def test_new_values_under_a_stopped_stamp_count_from_their_arrival(plc, age):
    stopped = time.time() - age
    writes = [("o2", 4 + n / 10, lambda _: stopped, 0.7) for n in range(6)]
    assert_none_is_backdated(*landed(plc, [*writes, ("o2", 9.0, lambda now: now, 0.2)])[1:])


def test_a_quiet_tag_takes_the_offset_that_a_lively_one_has_shown(plc):
    lively = [("o2", 4 + n / 10, lambda now: now - 1800, 0.5) for n in range(8)]
    adapter, written, earliest = landed(plc, [*lively, ("flue", 199.0, lambda now: now - 1800, 0.5)])
    assert_none_is_backdated(written, earliest)
    assert [tag.clock.offset for tag in adapter.tags] == approx([1800, 1800], abs=GRACE)
    assert "its clock is 30 min behind" in adapter.summary


@pytest.mark.parametrize("others", [0, 4])
def test_a_quiet_tags_slow_clock_rewrites_nothing_whatever_the_others_show(plc, others):
    on_time = [("o2", 4 + n / 10, lambda now: now, 0.2) for n in range(others)]
    assert_none_is_backdated(*landed(plc, [*on_time, ("flue", 199.0, lambda now: now - 600, 3.0)])[1:])


def test_a_backlog_that_catches_up_lands_where_it_was_measured(plc):
    ages = {4.1: 4.0, 4.2: 3.0, 4.3: 2.0, 4.4: 0.0}
    writes = [("o2", value, lambda now, age=age: now - age, 5.0 * (age == 4)) for value, age in ages.items()]
    adapter, written, earliest = landed(plc, writes)
    assert [written[value] - earliest[value] for value in (4.1, 4.2, 4.3)] == approx([4, 3, 2], abs=0.01)
    assert adapter.tags[O2].value == 4.4


def test_a_clock_that_falls_behind_is_not_taken_for_a_backlog(plc):
    writes = [("o2", 4 + n / 10, lambda now: now - 3, 0.5 if n else 5.0) for n in range(8)]
    assert_none_is_backdated(*landed(plc, writes)[1:])
