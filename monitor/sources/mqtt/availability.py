"""What a gateway's availability topic says."""

from monitor.config.protocols import MqttSource
from monitor.config.where import comparable
from monitor.sources.mqtt import payload
from monitor.sources.mqtt.records import BadMessageError, GatewayStatus
from monitor.sources.paths import MISSING, follow

ONLINE = ("online", "true", "1", "on", "up", "connected", "available", "alive", "ready")
OFFLINE = ("offline", "false", "0", "off", "down", "disconnected", "unavailable", "dead", "lost", "")
STATE_KEYS = ("state", "status", "online", "connected", "alive", "value")


def status(topic: str, content: bytes | bytearray, settings: MqttSource, *, has_data: bool) -> GatewayStatus | None:
    """Whatever does not say online is offline. On a topic that also `has_data`, a message may say neither."""
    try:
        state = document = payload.decode(content)
    except BadMessageError as error:
        return GatewayStatus("#", f"its availability message is refused, because {error}")
    if settings.availability_path:
        state = follow(document, settings.availability_path)
    elif isinstance(document, dict):
        state = next((document[key] for key in STATE_KEYS if key in document), MISSING)
    if state is MISSING and has_data:
        return None
    said = comparable(document if state is MISSING else state)
    if said.casefold() in (
        ONLINE if settings.online is None else [comparable(each).casefold() for each in settings.online]
    ):
        return GatewayStatus("#", "", holds=True)
    problem = f'its gateway is offline: {topic} says "{said:.60}"'
    if said.casefold() not in OFFLINE:
        problem += "; if that means online, list it in online = [...], or set availability_path"
    return GatewayStatus("#", problem)
