"""Decodes and counts, at QoS 1. Argument: the broker's port."""

import json
import sys

import paho.mqtt.client as paho

count = 0


def counted(_client, _data, message):
    global count
    json.loads(message.payload)
    count += 1
    if not count % 10_000:
        print(count, flush=True)


client = paho.Client(paho.CallbackAPIVersion.VERSION2)
client.on_connect = lambda *_: client.subscribe("plant/#", 1)
client.on_message = counted
client.connect("127.0.0.1", int(sys.argv[1]))
client.loop_forever()
