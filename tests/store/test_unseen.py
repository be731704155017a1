from monitor.alarms.events import Clearing, Event
from monitor.store import events
from monitor.store.events import ACKNOWLEDGED, SHELVED, OperatorAction
from monitor.store.results import Store


def comes_and_goes(store, time, action=None):
    (number,) = events.record_live(store, Event("b1", "co_high", time, "", "", ""))
    if action:
        events.add_action(store, events.event(store, number), action)
    events.record_live(store, Clearing("b1", "co_high", time + 10))
    return number


def test_an_alarm_that_keeps_coming_back_unseen_is_listed_once_with_its_count(tmp_path):
    with Store(tmp_path / "s.db") as store:
        *_, last = (comes_and_goes(store, time) for time in (100, 200, 300))
        (listed,) = events.cleared_unseen(store, 0)
        assert (listed.id, events.times_unseen(store, last)) == (last, 3)
        assert events.cleared_unseen(store, 311) == events.cleared_unseen(store, 0, "b2") == []
        events.add_action(store, listed, OperatorAction(400, ACKNOWLEDGED, "", None))
        assert events.cleared_unseen(store, 0) == []


def test_one_that_was_acknowledged_or_has_cleared_on_the_shelf_is_not_listed(tmp_path):
    with Store(tmp_path / "s.db") as store:
        comes_and_goes(store, 100, OperatorAction(105, ACKNOWLEDGED, "", None))
        comes_and_goes(store, 200, OperatorAction(205, SHELVED, "", 350))
        comes_and_goes(store, 300)
        assert events.cleared_unseen(store, 0) == []
        after_the_shelf = comes_and_goes(store, 400)
        assert [each.id for each in events.cleared_unseen(store, 0)] == [after_the_shelf]
