"""A fleet of like boilers whose ten readings change every second, by a rule that gives away any sample that is lost."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import paho.mqtt.client as paho

from tests.support.peers import node
from tests.support.plants import write_config
from tests.support.servers import HOST, Daemon, free_port

SIGNALS = {
    "o2": (3.0, "%"),
    "co": (25.0, "ppm"),
    "flue_temperature": (170.0, "degC"),
    "air_temperature": (20.0, "degC"),
    "steam_flow": (20.0, "t/h"),
    "steam_pressure": (10.0, "barg"),
    "feedwater_temperature": (105.0, "degC"),
    "fuel_flow": (1085.0, "kg/h"),
    "fuel_temperature": (15.0, "degC"),
    "load": (71.0, "%"),
}


def tags(boilers):
    """The usual reading of each tag."""
    return {f"b{n}/{name}": usual for n in range(boilers) for name, (usual, _) in SIGNALS.items()}


def reading(usual, number, second):
    return usual * (1 + (7 * second + number) % 17 / 1000)


def configured(folder, boilers, url, **tables):
    def address(name):
        opcua = url.startswith("opc")
        return {"node": f"nsu=urn:plant;s={{boiler}}/{name}"} if opcua else {"topic": f"plant/{{boiler}}/{name}"}

    signals = {name: {"source": "plant", "unit": unit} | address(name) for name, (_, unit) in SIGNALS.items()}
    signals["o2"]["basis"] = "wet"
    ratings = {"rated_steam_flow": "28 t/h", "surface_loss": "0.8 %", "fuel_price": "40 EUR/MWh"}
    kind = {"ids": [f"b{{0..{boilers - 1}}}"], "fuel": "natural-gas", **ratings, "signals": signals}
    return write_config(folder, boilers={}, kinds={"gas": kind}, sources={"plant": {"url": url}}, **tables)


def wrong_means(plant, store, start, end):
    """Of the stored means in this period, how many there are, and how many are not those of every sample."""
    seconds, checked, wrong = np.arange(start, end).reshape(-1, 60), 0, 0
    for boiler_id in store.boilers():
        n, boiler = int(boiler_id.removeprefix("b")), plant.boilers[boiler_id]
        ((channels, buckets, _),) = store.segments(boiler_id, start, end)
        for k, (name, (usual, _)) in enumerate(SIGNALS.items()):
            expected = reading(usual, n * len(SIGNALS) + k, seconds).mean(axis=1)
            stored = boiler.meters[name].unit.from_si(buckets.mean[[*channels].index(name), 0])
            checked, wrong = checked + len(expected), wrong + np.sum(~np.isclose(stored, expected, 1e-9, 0))
    return checked, int(wrong)


class Server(Daemon):
    def __init__(self, folder, boilers):
        self.port, path = free_port(), folder / "tags.json"
        self.url = f"opc.tcp://{HOST}:{self.port}"
        path.write_text(json.dumps(tags(boilers)))
        script = node(Path(__file__).with_suffix(".js"), f"XDG_CONFIG_HOME={folder}")
        self.command = [*script, str(self.port), str(folder / "server"), str(path)]


class QuickServer(Daemon):
    def __init__(self, _folder, boilers):
        self.port = free_port()
        self.url = f"opc.tcp://{HOST}:{self.port}"
        self.command = [sys.executable, "-m", "benchmarks.quick_server", str(self.port), str(boilers)]


def publish(port, boilers):
    """Until it is ended. Each second's messages are spread over that second."""
    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    client.max_inflight_messages_set(1000)
    client.connect(HOST, port)
    client.loop_start()
    every = list(enumerate(tags(boilers).items()))
    for second in range(int(time.time()) + 1, int(time.time()) + 3600):
        for first in range(0, len(every), 20):
            time.sleep(max(second + first / len(every) - time.time(), 0))
            for number, (name, usual) in every[first : first + 20]:
                message = {"value": reading(usual, number, second), "timestamp": 1000 * second, "quality": "good"}
                client.publish(f"plant/{name}", json.dumps(message), qos=1)


if __name__ == "__main__":
    publish(*map(int, sys.argv[1:]))
