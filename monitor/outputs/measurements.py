"""The names under which InfluxDB holds our data."""

MEASUREMENT = "boiler_performance"
ALARM_MEASUREMENT = "boiler_alarm"
