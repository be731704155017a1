from monitor.balance.evaluate import Engine
from monitor.readings.buckets import Segment
from monitor.series.group import alone
from tests.support.plants import boiler_table, buckets_of, group_of, measured


def put(store, o2, boiler="b1", live=False, step=60):
    """Stores a result per minute for these readings. Gives the count of changed rows, the results and the buckets."""
    group = alone(boiler, group_of(boiler_table(measured("o2"))).boilers["b1"])
    buckets = buckets_of(group, {"o2": o2}, step)
    results = Engine(group, step, step).advance(buckets).results
    return store.write(results, Segment(group.dimensions, buckets), live=live), results, buckets
