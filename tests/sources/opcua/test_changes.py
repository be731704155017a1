"""asyncua encodes the notifications, and decodes them too for the expected values."""

import struct
from datetime import UTC, datetime
from itertools import product

import pytest
from asyncua import ua
from asyncua.common.utils import Buffer
from asyncua.ua import ua_binary

from monitor.sources.opcua.changes import DataChanges

NOON, LATER = datetime(2026, 3, 1, 12, 0, 0, 123456, UTC), datetime(2026, 3, 1, 12, 0, 7, tzinfo=UTC)
VALUES = [
    ua.Variant(3.1, ua.VariantType.Double),
    ua.Variant(-2.5, ua.VariantType.Float),
    ua.Variant([1.0, 2.0], ua.VariantType.Double),
    ua.Variant(7, ua.VariantType.Int16),
    ua.Variant("text"),
    None,
]
STATUSES = [None, ua.StatusCode(), ua.StatusCode(ua.StatusCodes.BadSensorFailure)]
SOURCE_TIMES = [None, NOON, datetime(1601, 1, 1, tzinfo=UTC)]


@pytest.mark.parametrize("states_its_length", [True, False])
def test_every_kind_of_value_is_what_asyncua_makes_of_it_and_a_good_number_comes_with_its_time(states_its_length):
    items = [
        ua.MonitoredItemNotification(
            handle, ua.DataValue(value, status, SourceTimestamp=source, ServerTimestamp=server, SourcePicoseconds=ps)
        )
        for handle, (value, status, source, server, ps) in enumerate(
            product(VALUES, STATUSES, SOURCE_TIMES, [None, LATER], [None, 5])
        )
    ]
    notification = ua.DataChangeNotification(items, [ua.DiagnosticInfo(AdditionalInfo="remark")])
    body, encoded = ua_binary.struct_to_binary(notification), ua_binary.extensionobject_to_binary(notification)
    if not states_its_length:
        encoded = encoded[: -len(body) - 4] + struct.pack("<i", -1) + body
    changes = ua_binary.extensionobject_from_binary(rest := Buffer(encoded + b"next"))
    assert (type(changes), rest.read(len(rest))) == (DataChanges, b"next")

    expected, numbers = ua_binary.struct_from_binary(ua.DataChangeNotification, Buffer(body)).MonitoredItems, 0
    for (handle, number, stamp, at), item in zip(changes, expected, strict=True):
        assert (handle, changes.data_value(at)) == (item.ClientHandle, data := item.Value)
        if number is not None:
            assert data.StatusCode is None or data.StatusCode.is_good()
            assert (number, stamp) == (data.Value.Value, (data.SourceTimestamp or data.ServerTimestamp).timestamp())
            numbers += 1
    assert numbers == 2 * 2 * 3  # of both types, with a good status or none, and with either time or both
