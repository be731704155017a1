"""What happened to the plant whose store each release has left here. Times are in hours from START."""

import math

START = 1_735_689_600  # 2025-01-01T00:00:00Z
STEP = 600
LIVE_FROM, STOPPED, RESUMED_UNTIL = 48, 78, 108


def at(hour):
    return START + round(3600 * hour)


def readings(time):
    hour = (time - START) / 3600
    load = 60 + 20 * math.sin(hour / 1.3)
    extra_o2 = 1.5 * (32 < hour < 38 or 70 < hour < 84)
    return {
        "o2": round(5 - load / 40 + 0.05 * math.sin(7 * hour) + extra_o2, 3),
        "flue_temperature": round(140 + load / 2 + 0.3 * math.sin(5 * hour), 2),
        "co": 900 if 75 < hour < 80 else round(20 + 2 * math.sin(11 * hour), 1),
        "load": round(load, 2),
    }


def samples(channels, time):
    """`channels` gives each boiler and signal its number."""
    return [(number, time, readings(time)[name], 0, time + STEP) for (_, name), number in channels.items()]


def printed(cli, config):
    """What the commands that print JSON say of the store."""
    commands = (["alarms", "--json"], ["baseline", "--json"], ["report", "--json"], ["settings"])
    return {name: cli(name, config, *flags).stdout for name, *flags in commands}
