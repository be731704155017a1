"""Fills a gap from the server's history."""

import statistics
from datetime import UTC, datetime
from itertools import pairwise

from asyncua import Client, ua

from monitor.readings.samples import Fault
from monitor.sources.opcua.connection import reading
from monitor.sources.tag import Tag

PAGE, MOST_VALUES = 1000, 100_000  # of a tag's history
LONGEST_HOLD = 300.0  # s


async def fill(client: Client, node: ua.NodeId, tag: Tag, start: float, end: float, offset: float) -> int:
    """Returns how many values there were. The server may have been down too, so each holds only three intervals."""
    first, last = (datetime.fromtimestamp(edge - offset, UTC) for edge in (start, end))
    details = ua.ReadRawModifiedDetails(
        IsReadModified=False, StartTime=first, EndTime=last, NumValuesPerNode=PAGE, ReturnBounds=False
    )
    found: dict[float, tuple[float, int]] = {}
    point = None
    for _ in range(MOST_VALUES // PAGE):
        page = await client.get_node(node).history_read(details, point)
        for data in (page.HistoryData.DataValues or ()) if page.StatusCode.is_good() and page.HistoryData else ():
            if (stamp := data.SourceTimestamp) and start < stamp.timestamp() + offset < end:
                value, bad = reading(data)
                found[stamp.timestamp() + offset] = tag.number(value), Fault.BAD_QUALITY if bad else Fault.NONE
        if not (point := page.ContinuationPoint):
            break
    if len(times := sorted(found)) < 3:
        return 0
    hold = min(3 * statistics.median(later - earlier for earlier, later in pairwise(times)), LONGEST_HOLD)
    for at in times:
        tag.put(at, *found[at], at + hold)
    return len(times)
