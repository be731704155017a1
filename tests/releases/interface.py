"""Everything that users' programs can rely on, as a line of text for each thing."""

import inspect
from typing import Literal, get_args, get_origin

import typer
from pydantic import BaseModel

import monitor
from monitor.cli import app
from monitor.config.boiler_keys import known_signals
from monitor.config.fuel import library
from monitor.config.plant import Plant
from monitor.config.protocols import PROTOCOLS, Source
from monitor.config.web import WebSettings
from monitor.web import reading
from monitor.web.app import create


def _commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        for each in command.params:
            for flag in each.opts:
                yield f"command {name} {flag}" + ("" if each.required else f" = {each.default}")


def _keys(annotation, path):
    if get_origin(annotation) is Literal:
        yield from (f"key {path} = {choice}" for choice in get_args(annotation))
    elif annotation is Source:
        for protocol in PROTOCOLS:
            yield from _keys(protocol.settings, path)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            key = f"{path}.{field.alias or name}".lstrip(".")
            yield f"key {key}"
            yield from _keys(field.annotation, key)
    else:
        for each in get_args(annotation):
            yield from _keys(each, path)


def _web():
    api = create(None, WebSettings())
    described = api.openapi()
    for path, methods in described["paths"].items():
        for method, route in methods.items():
            yield f"route {method} {path}"
            yield from (f"route {method} {path} ?{each['name']}" for each in route.get("parameters", ()))
    for name, schema in described["components"]["schemas"].items():
        if "Validation" not in name:
            yield from (f"json {name}.{key}" for key in schema["properties"])
    fields = reading.fields()
    yield from (f"field {name} [{field['unit']}]" for name, field in fields.items())
    yield from (f"json Field.{key}" for key in fields["status"])


def interface():
    return {
        *_commands(),
        *_keys(Plant, ""),
        *_web(),
        *(f"signal {name}" for name in known_signals(["oil"], ["sh1"])),
        *(f"fuel {name}" for name in library()),
        *(f"python {name}" for name in monitor.__all__),
        *(f"python heat_balance({name})" for name in inspect.signature(monitor.heat_balance).parameters),
    }
