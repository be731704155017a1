"""Fills a gap from the server's history."""

import contextlib
import math
import statistics
from collections.abc import Callable
from datetime import UTC, datetime
from itertools import pairwise
from typing import NamedTuple

from asyncua import Client, ua

from monitor.catalog.units import Dimension
from monitor.sources.opcua.connection import status_name
from monitor.sources.tag import Tag

PAGE, MOST_VALUES = 1000, 100_000  # of a tag's history
LONGEST_HOLD = 300.0  # s
LONG_AGO = datetime(1990, 1, 1, tzinfo=UTC)
FEW_CHANGES = 10  # a tag with no more in the gap is a steady one

PastValue = tuple[float, int]  # a raw number and its fault


class Gap(NamedTuple):
    """Times are by our clock."""

    start: float
    end: float
    offset: float  # s to add to the server's stamps
    server_start: float  # from when it has been running


class Resumed(NamedTuple):
    """A tag's first value after the gap."""

    time: float
    reading: PastValue
    changed: float | None  # by the server's clock


async def _recorded(client: Client, node: ua.NodeId, gap: Gap, *, bounds: bool = True) -> list[ua.DataValue] | None:
    """With the last value before the gap, where the server can give it. None if the tag has no history."""
    first, last = (datetime.fromtimestamp(edge - gap.offset, UTC) for edge in (gap.start, gap.end))
    details = ua.ReadRawModifiedDetails(False, first, last, NumValuesPerNode=PAGE, ReturnBounds=bounds)
    found, point = list[ua.DataValue](), None
    for _ in range(MOST_VALUES // PAGE):
        page = await client.get_node(node).history_read(details, point)
        if not page.StatusCode.is_good():
            if bounds and not found and status_name(page.StatusCode.value).startswith("BadBound"):
                return await _recorded(client, node, gap, bounds=False)
            return found or None
        found += (page.HistoryData.DataValues or ()) if page.HistoryData else ()
        if not (point := page.ContinuationPoint):
            break
    return [
        each for each in found if not (each.StatusCode and status_name(each.StatusCode.value).startswith("BadBound"))
    ]


async def _last_before(client: Client, node: ua.NodeId, gap: Gap) -> list[ua.DataValue]:
    """For a server that gives no bounding value. A read whose end is before its start goes backwards."""
    start = datetime.fromtimestamp(gap.start - gap.offset, UTC)
    details = ua.ReadRawModifiedDetails(False, start, LONG_AGO, NumValuesPerNode=1, ReturnBounds=False)
    page = await client.get_node(node).history_read(details)
    if page.ContinuationPoint:
        rest = [ua.HistoryReadValueId(node, ContinuationPoint=page.ContinuationPoint)]
        await client.uaclient.history_read(
            ua.HistoryReadParameters(details, ReleaseContinuationPoints=True, NodesToRead=rest)
        )
    return (page.HistoryData.DataValues or []) if page.StatusCode.is_good() and page.HistoryData else []


async def fill(
    client: Client,
    node: ua.NodeId,
    tag: Tag,
    gap: Gap,
    resumed: Resumed | None,
    read: Callable[[ua.DataValue], PastValue],
) -> int:
    """Returns how many values there were."""
    if (recorded := await _recorded(client, node, gap)) is None:
        return 0
    is_steady = len(recorded) <= FEW_CHANGES or tag.meter.unit.dimension is Dimension.FLAG
    stamps = (stamp.timestamp() + gap.offset for each in recorded if (stamp := each.SourceTimestamp))
    if is_steady and min(stamps, default=math.inf) > gap.start:
        with contextlib.suppress(ua.UaError):
            recorded += await _last_before(client, node, gap)
    dated = {stamp.timestamp() + gap.offset: read(each) for each in recorded if (stamp := each.SourceTimestamp)}
    inside = {time: dated[time] for time in sorted(dated) if gap.start < time < gap.end}
    earlier = [dated[time] for time in sorted(dated) if time <= gap.start]
    if resumed and not inside and resumed.changed is not None and resumed.changed + gap.offset <= gap.start:
        earlier.append(resumed.reading)
    # Each value holds until the next only if the server was running, and its record leads to the present value.
    whole = {gap.start: earlier[-1], **inside} if earlier else inside
    if is_steady and resumed and [*whole.values()][-1:] == [resumed.reading]:
        for (time, reading), until in zip(whole.items(), [*list(whole)[1:], gap.end], strict=True):
            if (since := max(time, gap.server_start)) < until:
                tag.put(since, *reading, until)
        if gap.server_start <= gap.start:
            return len(whole)
        inside = {time: reading for time, reading in inside.items() if time < gap.server_start}
    if len(inside) < 3:
        return 0
    hold = min(3 * statistics.median(later - sooner for sooner, later in pairwise(inside)), LONGEST_HOLD)
    for time, reading in inside.items():
        tag.put(time, *reading, time + hold)
    return len(inside)
