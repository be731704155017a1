"""Gateways' payloads, each turned into named records."""

from collections.abc import Iterator
from datetime import tzinfo
from typing import Any

from monitor.sources.mqtt import payload
from monitor.sources.mqtt.records import BadMessageError, GatewayStatus, Message, Record
from monitor.sources.paths import Tables
from monitor.sources.quality import is_bad_status, is_good
from monitor.sources.tag import Note


class Format:
    """Reads one source's messages."""

    name = "plain"

    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone

    def filters(self, topic: str) -> list[str]:
        """What to subscribe to, for a signal on that topic."""
        return [topic]

    def status_filters(self, topic: str) -> list[str]:
        """Where the gateway may tell of its state. The signal does without, if the broker refuses them."""
        return []

    def connected(self, topics: list[str]) -> None:
        """Is told the signals' topics on each new connection."""

    def due(self) -> list[Message]:
        """Those that have waited long enough for an earlier one."""
        return []

    def requests(self) -> list[tuple[str, bytes]]:
        """The topic and payload of each message that it would now send to the plant."""
        return []

    def read(self, topic: str, content: bytes) -> list[Message]:
        document = payload.decode(content)
        try:
            if statuses := tuple(self._statuses(topic, document)):
                return [Message(topic, [], statuses)]
            return [Message(topic, list(self._records(topic, document)))]
        except BadMessageError:
            raise
        except (AttributeError, LookupError, TypeError, ValueError):
            raise BadMessageError(f"it is not in the {self.name} format") from None

    def _statuses(self, topic: str, document: Any) -> Iterator[GatewayStatus]:
        yield from ()

    def _records(self, topic: str, document: Any) -> Iterator[Record]:
        raise NotImplementedError

    def _time(self, raw: Any) -> float | None:
        stamp = None if raw is None else payload.timestamp(raw, self._zone)
        if stamp is None and raw is not None:
            raise BadMessageError(f"it has a time that cannot be read, {raw!r:.40}")
        return stamp

    def _record(self, name: Any, value: Any, good: bool, tables: Tables, time: Note, *quality: Note) -> Record:
        notes = tuple(note for note in (time, *quality) if note.value is not None)
        return Record(str(name), value, self._time(time.value), good, tables, notes)


def _note(what: str, *places: tuple[Any, str]) -> Note:
    """From the first of these tables that has its key."""
    return next((Note(what, key, table[key]) for table, key in places if key in table), Note(what, "", None))


def _listed(document: Any) -> list[Any]:
    return document if isinstance(document, list) else [document]


class Kepware(Format):
    name = "kepware"

    def _records(self, topic: str, document: Any) -> Iterator[Record]:
        sent = payload.timestamp(document.get("timestamp"), self._zone)
        for each in document["values"]:
            time, good = _note("time", (each, "t"), (document, "timestamp")), is_good(each.get("q", True), None)
            record = self._record(each["id"], each.get("v"), good, (document,), time, _note("quality", (each, "q")))
            yield record._replace(sent=sent)


class Telegraf(Format):
    """A field is named as in `boiler,unit=B1 drum_p`, with the tags in order, so that two boilers cannot mix."""

    name = "telegraf"

    def _records(self, topic: str, document: Any) -> Iterator[Record]:
        for each in document.get("metrics", [document]):
            tags, fields = dict(each.get("tags") or {}), dict(each["fields"])
            time, quality = _note("time", (each, "timestamp")), _note("quality", (fields, "Quality"))
            good = str(fields.pop("Quality", "good")).lower().startswith(("good", "ok", "the operation succeeded"))
            series = ",".join([each["name"], *(f"{key}={value}" for key, value in sorted(tags.items()))])
            for name, value in fields.items():
                yield self._record(f"{series} {name}", value, good, (tags,), time, quality)


class Neuron(Format):
    name = "neuron"
    _LINKED, _RUNNING = 1, 3

    def status_filters(self, topic: str) -> list[str]:
        return ["/neuron/+/state/update"]

    def _statuses(self, topic: str, document: Any) -> Iterator[GatewayStatus]:
        for each in document.get("states", ()):
            works = (each["link"], each["running"]) == (self._LINKED, self._RUNNING)
            yield GatewayStatus(
                "#", "" if works else "Neuron says that its node is stopped or has no link", node=each["node"]
            )

    def _records(self, topic: str, document: Any) -> Iterator[Record]:
        time = Note("time", "timestamp", document["timestamp"])
        origin = ({key: document[key] for key in ("node", "group") if key in document},)
        entries = [{"name": name, "value": value} for name, value in document.get("values", {}).items()]
        entries += [{"name": name, "error": code or "set"} for name, code in document.get("errors", {}).items()]
        for each in (*entries, *document.get("tags", ())):
            error = _note("quality", (each, "error"))
            yield self._record(each["name"], each.get("value"), not error.value, origin, time, error)


class PubSub(Format):
    """OPC UA Part 14, in each of its JSON layouts."""

    name = "pubsub"
    _OPERATIONAL, _STATUS_CODE = 2, 19  # a state of a publisher, and a built-in type
    _HEADER = frozenset({"Payload", "NodeId", "MessageType", "DataSetWriterId", "MetaDataVersion"})
    _OF_A_DATA_VALUE = frozenset({"Value", "StatusCode", "Status", "SourceTimestamp", "ServerTimestamp"})
    _ORIGINS = ("PublisherId", "WriterGroupName", "DataSetWriterId", "DataSetWriterName", "EndpointUrl")

    def status_filters(self, topic: str) -> list[str]:
        prefix, standard, rest = topic.partition("/json/data/")
        return [f"{prefix}/json/status/{rest.partition('/')[0]}"] if standard else []

    def _statuses(self, topic: str, document: Any) -> Iterator[GatewayStatus]:
        prefix, standard, publisher = topic.partition("/json/status/")
        if standard:
            state = document.get("Status", 0)
            works = state == self._OPERATIONAL or str(state).startswith("Operational")
            problem = "" if works else "its publisher says that it is not operational"
            yield GatewayStatus(f"{prefix}/json/data/{publisher}/#", problem, holds=not document.get("IsCyclic"))

    def _records(self, topic: str, document: Any) -> Iterator[Record]:
        for network in _listed(document):
            for each in _listed(network.get("Messages", network)):
                header = {} if self._HEADER.isdisjoint(each) else each  # the minimal layout has only fields
                fields = {header["NodeId"]: each["Value"]} if "NodeId" in header else header.get("Payload") or {}
                origin = {key: table[key] for table in (network, header) for key in self._ORIGINS if key in table}
                sent, is_key_frame = self._time(header.get("Timestamp")), header.get("MessageType") == "ua-keyframe"
                for name, data in (fields if header else each).items():
                    yield self._field(name, data, header, origin)._replace(sent=sent, current=is_key_frame)

    def _field(self, name: Any, data: Any, header: dict[str, Any], origin: dict[str, Any]) -> Record:
        if not isinstance(data, dict) or self._OF_A_DATA_VALUE.isdisjoint(data):
            data = {"Value": data}
        value, kind = data.get("Value"), data.get("UaType")
        if isinstance(value, dict) and "Body" in value:
            value, kind = value["Body"], value.get("Type")
        quality = _note("quality", (data, "StatusCode"), (data, "Status"))
        good = not is_bad_status(quality.value)
        if kind == self._STATUS_CODE or (isinstance(value, dict) and value and value.keys() <= {"Code", "Symbol"}):
            value, good, quality = None, False, Note("quality", "Value", value)
        # Some publishers send only the upper 16 bits of the message's status.
        status = header.get("Status")
        if good and is_bad_status(status << 16 if isinstance(status, int) and status < 2**16 else status):
            good, quality = False, Note("quality", "Status", status)
        time = _note("time", (data, "SourceTimestamp"), (header, "Timestamp"))
        return self._record(name, value, good, (origin,), time, quality)


class Siemens(Format):
    """Industrial Edge's Common Databus Payload Format. Data points carry only an id, and their names come apart."""

    name = "siemens"

    def __init__(self, zone: tzinfo) -> None:
        super().__init__(zone)
        self._names: dict[str, dict[tuple[str, str], str]] = {}

    @staticmethod
    def _app(topic: str) -> str:
        levels = topic.split("/")
        return levels[5] if len(levels) > 6 else "+"

    def filters(self, topic: str) -> list[str]:
        return [f"ie/m/j/simatic/v1/{self._app(topic)}/dp", topic]

    def status_filters(self, topic: str) -> list[str]:
        return [f"ie/s/j/simatic/v1/{self._app(topic)}/status"]

    def _statuses(self, topic: str, document: Any) -> Iterator[GatewayStatus]:
        if not topic.startswith("ie/s/"):
            return
        data = f"ie/d/j/simatic/v1/{self._app(topic)}/dp/r"
        if document["connector"]["status"] == "unavailable":
            yield GatewayStatus(f"{data}/#", "its connector is unavailable")
            return
        yield GatewayStatus(f"{data}/#", "")
        for each in document.get("connections", ()):
            problem = "" if each["status"] == "good" else f"its connector says that the connection is {each['status']}"
            yield GatewayStatus(f"{data}/{each['name']}/#", problem, holds=True)

    def _records(self, topic: str, document: Any) -> Iterator[Record]:
        levels = topic.split("/")
        if levels[1] == "m":
            self._names[levels[5]] = {
                (connection["name"], str(point["id"])): point["name"]
                for connection in document["connections"]
                for collection in connection["dataPoints"]
                for point in collection["dataPointDefinitions"]
            }
            return
        for record in document.get("records", [document]):
            for each in record["vals"]:
                if name := self._names.get(levels[5], {}).get((levels[8], str(each["id"]))):
                    time, quality = _note("time", (each, "ts"), (record, "ts")), _note("quality", (each, "qc"))
                    yield self._record(name, each.get("val"), each.get("qc", 3) in (2, 3), (), time, quality)


JSON_FORMATS = {each.name: each for each in (Format, Kepware, Telegraf, Neuron, PubSub, Siemens)}
