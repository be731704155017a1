import threading

from monitor.web.slow import SlowCache


def test_a_request_gets_what_is_ready_and_a_failure_spoils_no_other_value():
    may_go_on = threading.Event()

    def compute(key):
        if key == 2:
            may_go_on.wait()
        return 6 // key

    slow = SlowCache(compute, 600)
    assert slow.get([1], 60) == {1: 6}
    assert slow.get([1, 2, 0, 3], 0.01) == {1: 6}
    may_go_on.set()
    assert slow.get([1, 2, 0, 3], 60) == {1: 6, 2: 3, 0: None, 3: 2}
