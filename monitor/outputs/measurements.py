"""The names under which InfluxDB holds our data."""

from monitor.config.plant import InfluxSettings

MEASUREMENT = "boiler_performance"
ALARM_MEASUREMENT = "boiler_alarm"
DAILY_MEASUREMENT = "boiler_daily"
CURSOR_PREFIX = "influxdb "


def cursor_of(settings: InfluxSettings) -> str:
    """The store's counter of how far it has got. Another server or bucket has none, and so gets everything."""
    return f"{CURSOR_PREFIX}{settings.url.rstrip('/')} {settings.bucket}"
