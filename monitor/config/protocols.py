"""The table of live protocols. A new one is a package under sources/, its address in addresses.py, and here its row."""

import re
from typing import Annotated, Any, Literal, NamedTuple, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    ModelWrapValidatorHandler,
    StrictBool,
    ValidationInfo,
    model_validator,
)

from monitor.config.addresses import ADDRESS_FIELDS, Address, DeviceId, ModbusAddress, MqttAddress, OpcUaAddress, Topic
from monitor.config.base import Duration, SubKeyError, Table
from monitor.config.connection import MQTT_PORTS, Broker, CertificateLogin, LocalPath, check_url, url_of
from monitor.errors import InputError

_NODE = r"(ns=\d{1,5};|nsu=[^;]+;)?(i=\d{1,10}|s=.+|g=[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|b=\S+)"
_TOPIC_FILTER = r"((\+|[^/+#\0]*)/)*([+#]|[^/+#\0]*)"


class Source(Table):
    url: Annotated[str, AfterValidator(lambda url: check_url(url, tuple(_BY_SCHEME)))]

    @model_validator(mode="wrap")
    @classmethod
    def _by_its_protocol(cls, table: Any, read: ModelWrapValidatorHandler["Source"], info: ValidationInfo) -> "Source":
        if cls is not Source or not isinstance(table, dict):
            return read(table)
        settings = read({"url": table["url"]} if "url" in table else {}).protocol.settings
        for key in (key for key in table if key not in settings.model_fields):
            if owners := [protocol.label for protocol in PROTOCOLS if key in protocol.settings.model_fields]:
                raise InputError(f"has {key}, which applies only to {' and '.join(owners)}")
        return settings.model_validate(table, context=info.context)

    @property
    def protocol(self) -> "Protocol":
        return _BY_SCHEME[urlsplit(self.url).scheme]

    def check_address(self, address: Address) -> None:
        """Refuses an address of this protocol that is malformed, or that these settings cannot read."""

    def for_shard(self, number: int) -> Self:
        return self


class OpcUaSource(Source, CertificateLogin):
    security: Literal["none", "sign", "encrypt"] = "none"
    server_certificate: LocalPath | None = None
    server_fingerprint: str | tuple[str, ...] | None = None
    user_certificate: LocalPath | None = None
    user_private_key: LocalPath | None = None
    allow_clear_password: bool = False
    backfill: bool = True
    failover_url: Annotated[str, url_of("opc.tcp")] | None = None
    timeout: Duration = 5.0
    subscribe: bool = True
    poll_interval: Duration = 1.0
    check_units: bool = True

    @property
    def fingerprints(self) -> list[str]:
        given = self.server_fingerprint or ()
        return [each.replace(":", "").lower() for each in ([given] if isinstance(given, str) else given)]

    @model_validator(mode="after")
    def _sound(self) -> Self:
        self._check_certificates(self.security != "none", 'security = "encrypt"')
        if self.username and self.user_certificate:
            raise InputError("has both a username and a user_certificate; keep one")
        if self.password and self.security != "encrypt" and not self.allow_clear_password:
            raise InputError(
                'could send its password unencrypted; set security = "encrypt", or allow_clear_password = true'
            )
        return self

    def check_address(self, address: Address) -> None:
        if not re.fullmatch(_NODE, address.node):
            raise InputError(f'has the node "{address.node}"; write it as "ns=2;s=Name" or "nsu=urn:plant;s=Name"')


class MqttSource(Broker, Source):
    max_age: Duration | None = None
    keep_session: bool | None = None
    format: Literal["plain", "kepware", "siemens", "pubsub", "telegraf", "neuron", "sparkplug"] = "plain"
    request_rebirth: bool = False
    reorder_timeout: Duration = 2.0
    availability_topic: Topic | None = None
    availability_path: str | None = None
    online: tuple[StrictBool | int | str, ...] | None = None

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if self.format != "sparkplug" and (self.request_rebirth or "reorder_timeout" in self.model_fields_set):
            key = "request_rebirth" if self.request_rebirth else "reorder_timeout"
            raise SubKeyError(key, 'needs format = "sparkplug"')
        if self.keep_session and self.format == "sparkplug":
            raise SubKeyError("keep_session", "is forbidden by Sparkplug; remove it")
        if self.keep_session and not self.client_id:
            raise SubKeyError("keep_session", "needs a client_id, by which the broker knows the session")
        return self

    @property
    def keeps_session(self) -> bool:
        return bool(self.client_id) and self.format != "sparkplug" and self.keep_session is not False

    def check_address(self, address: Address) -> None:
        topic = address.topic
        if len(topic.encode()) > 65535 or not re.fullmatch(_TOPIC_FILTER, topic):
            raise InputError(
                f'has the topic "{topic}", but + and # must each fill a level, as in "plant/+/o2" or "plant/#"'
            )
        if self.format == "plain" and address.tag:
            raise InputError("has a tag, which needs a format on its source; without one, use path")
        if self.format != "plain" and not address.tag:
            raise InputError(f"needs a tag, because its source has the format {self.format}")
        of_plain = [key for key in address.address_keys if key in ("time_path", "time_format", "quality_path", "good")]
        if self.format != "plain" and of_plain:
            raise InputError(
                f"has {of_plain[0]}, but the format {self.format} has its own times and qualities; remove it"
            )
        if address.time_format and address.time_path is False:
            raise InputError("has a time_format, but time_path = false; remove one")
        if re.search(r"\[\?\(.*\)\]|\[\w+=.*\]\.", address.path or ""):
            raise InputError('has a filter in its path; write it as path = "d[*].value", where = { tag = "O2" }')
        if self.format == "sparkplug" and not re.fullmatch(r"spBv1\.0/[^/+#]+/\+(/[^/+#]+){1,2}", topic):
            raise InputError('needs a topic such as "spBv1.0/GROUP/+/NODE" or "spBv1.0/GROUP/+/NODE/DEVICE"')


class ModbusSource(Source):
    device_id: DeviceId = 1
    poll_interval: Duration = 1.0
    timeout: Duration = 3.0

    def check_address(self, address: Address) -> None:
        if address.address is None:
            raise InputError("needs an address, counted from 0: holding register 40001 is address = 0")
        if address.table in ("coil", "discrete"):
            if wrong := address.given("type", "byte_order", "bit"):
                raise InputError(f"has {wrong[0]}, but a {address.table} is a single bit; remove it")
            return
        if address.type is None and address.bit is None:
            raise InputError('needs a type, such as "int16" or "float32"; browse shows a register in each of them')
        if address.type is None and (address.bit or 0) > 15:
            raise InputError(f'has bit = {address.bit}, which one register does not have; give a type such as "uint32"')
        if address.address + address.bits // 16 > 65536:
            raise InputError(f"has a {address.type} that would end beyond the last address, 65535")
        if wrong := address.given("pattern", "decimal"):
            raise InputError(f"has {wrong[0]}, but a register holds no text; remove it")


class Protocol(NamedTuple):
    label: str
    schemes: tuple[str, ...]
    settings: type[Source]
    address: type[Table]  # one of the bases of `Address`
    locators: tuple[str, ...]  # the address keys that tell one value from another; every address has the first
    usual_name: str  # of a source, in the lines that `browse` prints
    # Each library costs start-up time and memory, so these two are imported only by a plant that uses them.
    adapter: str
    browse: str


PROTOCOLS = (
    Protocol(
        label="OPC UA",
        schemes=("opc.tcp",),
        settings=OpcUaSource,
        address=OpcUaAddress,
        locators=("node", "path"),
        usual_name="dcs",
        adapter="monitor.sources.opcua.adapter:OpcUaAdapter",
        browse="monitor.sources.opcua.browse:nodes",
    ),
    Protocol(
        label="MQTT",
        schemes=tuple(MQTT_PORTS),
        settings=MqttSource,
        address=MqttAddress,
        locators=("topic", "path", "tag"),
        usual_name="gateway",
        adapter="monitor.sources.mqtt.adapter:MqttAdapter",
        browse="monitor.sources.mqtt.browse:topics",
    ),
    Protocol(
        label="Modbus",
        schemes=("modbus",),
        settings=ModbusSource,
        address=ModbusAddress,
        locators=("register", "address", "device_id"),
        usual_name="plc",
        adapter="monitor.sources.modbus.adapter:ModbusAdapter",
        browse="monitor.sources.modbus.browse:registers",
    ),
)
ADDRESS_KEYS = {
    key: [each for each in PROTOCOLS if name in each.address.model_fields] for key, name in ADDRESS_FIELDS.items()
}
"""With the protocols that have each."""

_BY_SCHEME = {scheme: protocol for protocol in PROTOCOLS for scheme in protocol.schemes}
