import pytest
from pytest import approx

from monitor.sources.clock_offset import SourceClock, TagClock
from tests.support.plants import START


@pytest.mark.parametrize("behind", [3600, -3600, 40, START, -365 * 86400])
def test_a_wrong_clock_is_measured_and_corrected(behind):
    clock = TagClock(SourceClock(5))
    corrected = [clock.correct(now - behind, now, 3) for now in range(START, START + 20)]
    assert corrected[-1] == START + 19
    assert clock.offset == behind


def test_a_backlog_is_not_taken_for_a_wrong_clock():
    clock, stamps = TagClock(SourceClock(5)), range(START - 3000, START)
    assert [clock.correct(stamp, START + n / 100, 3) for n, stamp in enumerate(stamps)] == list(stamps)


def test_an_old_reading_that_is_sent_again_and_again_stays_old():
    clock = TagClock(SourceClock(5))
    assert {clock.correct(START, now, 3) for now in range(START + 600, START + 4000)} == {START}


def test_batches_from_a_slow_clock_keep_their_spacing():
    clock = TagClock(SourceClock(5))
    for now in range(START, START + 180, 60):
        corrected = [clock.correct(now - 3600 - age, now, 3) for age in range(59, -1, -1)]
    assert corrected == approx(list(range(now - 59, now + 1)), abs=3)


@pytest.mark.parametrize(("stamp", "change"), [(0, 0), (START - 100, 0.1)])
def test_a_stopped_clock_still_gives_fresh_values(stamp, change):
    clock = TagClock(SourceClock(5))
    assert [clock.correct(stamp, START + n, n * change) for n in range(900)][-1] == START + 899
