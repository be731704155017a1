from monitor.balance.evaluate import Engine
from monitor.series.group import alone
from monitor.store.results import Rank
from tests.support.plants import boiler_table, buckets_of, group_of, measured


def put(store, o2, boiler="b1", rank=Rank.REPLAYED, step=60):
    """Stores a result per minute for these readings. Gives the count of changed rows, the results and the buckets."""
    group = alone(boiler, group_of(boiler_table(measured("o2"))).boilers["b1"])
    buckets = buckets_of(group, {"o2": o2}, step)
    results = Engine(group, step, step).advance(buckets).results
    return store.write(results, buckets, group, rank), results, buckets
