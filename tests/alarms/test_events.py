"""What late readings do to the record of one boiler's alarms. The time now is 900."""

from monitor.alarms.events import Clearing, Event, amendments


def event(raised, cleared=None):
    return Event("b1", "co_high", raised, "CO is high.", "A burner.", "Look at it.", cleared=cleared)


def amended(recorded, changes, standing=()):
    return list(amendments(recorded, changes, standing, 900))


def test_an_alarm_that_came_and_went_in_the_gap_is_added_as_over():
    assert amended([], [event(100), Clearing("b1", "co_high", 400)]) == [event(100, 400)]


def test_an_alarm_that_began_in_the_gap_and_still_stands_is_dated_when_it_began():
    assert amended([], [event(100)], ["co_high"]) == [event(100)]


def test_an_alarm_that_is_recorded_is_not_added_again_for_having_begun_earlier():
    assert amended([event(300)], [event(100)], ["co_high"]) == []
    assert amended([event(300, 500)], [event(100), Clearing("b1", "co_high", 400)]) == []


def test_a_standing_alarm_that_the_late_readings_do_not_show_ends_now_with_a_reason():
    (ending,) = amended([event(300)], [])
    assert ending[:3] == ("b1", "co_high", 900)
    assert "late" in ending.because


def test_an_alarm_that_was_cleared_but_still_stands_is_raised_again_now():
    assert amended([event(100, 400)], [], ["co_high"]) == [event(900)]
