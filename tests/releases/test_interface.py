from pathlib import Path

from tests.releases.interface import interface


def test_every_released_command_flag_key_route_and_field_is_still_there():
    released = {*Path(__file__).with_name("format1").joinpath("interface.txt").read_text("utf-8").splitlines()}
    assert {line.split()[0] for line in released} >= {"command", "key", "route", "field", "signal"}
    assert released - interface() == set()
