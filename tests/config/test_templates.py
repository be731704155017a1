from collections import Counter

import pytest

from monitor.config.load import parse
from monitor.config.shard import Shard, shard_of
from monitor.errors import InputError
from tests.support.plants import DRY_O2, boiler_table
from tests.support.running import node, topic

SOURCES = {"dcs": {"url": "opc.tcp://127.0.0.1"}, "gateway": {"url": "mqtt://127.0.0.1", "client_id": "ours"}}


def fleet(signals=None, boilers=None, shard=(0, 1), **kind):
    signals = {"o2": node("{boiler}.O2", **DRY_O2), **(signals or {})}
    kinds = {"gas": boiler_table(signals, **{"ids": ["b{08..11}"]} | kind)}
    return parse({"sources": SOURCES, "kinds": kinds, "boilers": boilers or {}}, shard=Shard(*shard))


def test_a_kind_is_the_same_as_its_boilers_written_out():
    plant = fleet({"co": topic("site/{number}/{{co}}", "ppm", column="CO {number}")}, name="Boiler {number}")
    written = {
        f"b{n}": boiler_table(
            {"o2": node(f"b{n}.O2", **DRY_O2), "co": topic(f"site/{n}/{{co}}", "ppm", column=f"CO {n}")},
            name=f"Boiler {n}",
        )
        for n in ("08", "09", "10", "11")
    }
    assert plant.written == written
    assert plant.boilers == parse({"sources": SOURCES, "boilers": written}).boilers


def test_a_boilers_own_table_gives_what_differs():
    own = {
        "fuel": {"like": "wood-chips"},
        "alarms": {"o2_low": "2 %"},
        "signals": {"co": False, "o2": DRY_O2 | {"value": 5}},
    }
    boilers = {"b09": own, "b10": {"variables": {"plc": 7}}, "other": boiler_table()}
    shared = {"fuel": {"gas": {"CH4": 100}}, "alarms": {"co_high": "90 ppm"}, "variables": {"plc": "main"}}
    found = fleet({"co": node("{plc}.{boiler}.CO", "ppm")}, boilers, **shared).boilers
    assert list(found) == ["b08", "b09", "b10", "b11", "other"]
    assert [found[each].signals["co"].node[-10:] for each in ("b08", "b10")] == ["ain.b08.CO", "s=7.b10.CO"]
    wood = found["b09"]
    assert (wood.fuel.state, wood.channels, wood.alarms.o2_low) == ("solid", (), 0.02)
    assert wood.alarms.co_high == pytest.approx(90e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"signals": {"o2": node("O2", **DRY_O2)}}, "gives b08 and b09 the same o2; put {boiler}"),
        ({"signals": {"o2": node("O2", **DRY_O2)}, "shard": (77, 99)}, "the same o2"),
        ({"signals": {"o2": node("{boiler}")}}, r"boilers.b08.signals.o2 needs basis.*\(from kinds.gas\)"),
        ({"signals": {"o2": node("{boiler}", column="O2", **DRY_O2)}}, "the same o2; put {boiler} in its column"),
        (
            {"boilers": {"b09": {"signals": {"air_temp": False}}}},
            'which its kind lacks; did you mean "air_temperature"',
        ),
        ({"name": "{nubmer}"}, 'boilers.b08.name has {nubmer}.*did you mean "number"'),
        ({"ids": ["north"], "name": "{number}"}, "boilers.north.name has {number}"),
        ({"ids": ["+"], "signals": {"co": topic("{boiler}/co", "ppm")}}, "would get a wildcard"),
        ({"ids": ["b{9..1}"]}, "one rising range"),
        ({"ids": ["b{1-9}"]}, "one rising range"),
        ({"ids": ["b{1..3}", "b2"]}, 'has "b2", which is already in kinds.gas'),
        ({"ids": ["b{1..999999999}"]}, "makes over 200,000"),
        ({"ids": "b1"}, "kinds.gas needs the ids"),
        ({"variables": {"plc": 1.5}}, "variables must be texts"),
        ({"boilers": {"b9": {"name": "Nine"}}}, 'in no kind\'s ids; did you mean "b09"'),
    ],
)
def test_a_mistake_in_a_kind_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        fleet(**changes)


def test_shards_are_even_and_one_more_takes_boilers_only_for_itself():
    ids = [f"b{n}" for n in range(6000)]
    for count in (1, 2, 5):
        before, after = ([shard_of(each, n) for each in ids] for n in (count, count + 1))
        assert {new for old, new in zip(before, after, strict=True) if new != old} == {count}
        assert list(Counter(after).values()) == pytest.approx([6000 / (count + 1)] * (count + 1), rel=0.1)


def test_the_split_is_the_published_algorithm_on_the_sha_256_of_the_id():
    def published(key, buckets):
        b, j = -1, 0
        while j < buckets:
            b, key = j, (key * 2862933555777941757 + 1) & 0xFFFFFFFFFFFFFFFF
            j = int((b + 1) * (float(1 << 31) / float((key >> 33) + 1)))
        return b

    # The SHA-256 of "abc" begins like this (FIPS 180).
    assert [shard_of("abc", n) for n in range(1, 300)] == [published(0xBA7816BF8F01CFEA, n) for n in range(1, 300)]


def test_shards_do_not_take_over_each_others_mqtt_session():
    assert [fleet(shard=(n, 3)).sources["gateway"].client_id for n in range(3)] == ["ours", "ours-1", "ours-2"]


@pytest.mark.parametrize("text", ["3/3", "1", "0/0", "-1/2", "a/b", "$(SHARD)/3"])
def test_a_shard_that_cannot_be_is_refused(text):
    with pytest.raises(InputError, match="from 0 to N"):
        Shard.parse(text)
