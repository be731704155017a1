"""Keeps a change in the number of shards from losing anything.

Shards may have a store each, or share one on the same machine. A store notes the number of shards, and which of them
have run on it. One that has served them all holds every boiler, and so suits any other number.
"""

import contextlib
import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, partial
from pathlib import Path

from monitor.config.shard import Shard, shard_of
from monitor.errors import InputError, MonitorError
from monitor.locks import LockedError, beside, locked
from monitor.store import baselines, checkpoints
from monitor.store.reshard import boilers_in, move
from monitor.store.results import Store

log = logging.getLogger(__name__)


def served(store: Store) -> tuple[int, set[int]]:
    """The number of shards, or 0 if no monitor has run on it, and which of them have."""
    numbers = {int(name.split()[1]) for (name,) in store.query("SELECT name FROM counters WHERE name LIKE 'shard %'")}
    return store.counter("shards"), numbers


def _note(store: Store, count: int, numbers: set[int], *, assigned: bool) -> None:
    """`assigned` says that a reshard has given the store to these shards, and their boilers to it."""
    with store.transaction():
        store.query("DELETE FROM counters WHERE name IN ('shards', 'assigned') OR name LIKE 'shard %'")
        counters = {"shards": count, "assigned": assigned} | {f"shard {number}": 1 for number in numbers}
        store.insert("INTO counters", list(counters.items()) if numbers else [])


def is_served(store: Store, boiler: str) -> bool:
    """False for a boiler whose shard has a store of its own."""
    count, numbers = served(store)
    return count < 2 or shard_of(boiler, count) in numbers


def is_home(store: Store, boiler: str) -> bool:
    """Whether commands on this store speak of the boiler."""
    return is_served(store, boiler) or store.first(boiler, 0) is not None


def check_fits(store: Store, shard: Shard) -> None:
    """Refuses a store on which this shard would have less than it had."""
    count, numbers = served(store)
    whose = f"shard {', '.join(map(str, sorted(numbers)))}"
    if store.counter("resharding"):
        raise InputError(f'{store.path}: a "reshard" of this store has not finished; run it again')
    if count != shard.of and len(numbers) < count:
        harm = f"running it as {shard} would separate boilers from their baselines"
        cure = f'stop all shards and run "reshard --shards {shard.of}"'
        raise InputError(f"{store.path}: belongs to {whose} of {count}, so {harm}; {cure}")
    if count == shard.of and store.counter("assigned") and shard.number not in numbers:
        raise InputError(f'{store.path}: "reshard" has given this store to {whose}, not to {shard}')


@contextlib.contextmanager
def _unrivalled(store: Store, name: str, *, shared: bool = False, why: str = "") -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(locked(beside(store.path, name), shared=shared))
        except LockedError:
            raise MonitorError(f"{store.path}: another monitor is running on this store{why}") from None
        yield


@contextlib.contextmanager
def claimed(store: Store, shard: Shard) -> Iterator[None]:
    """For as long as this shard runs, no other monitor of its boilers can."""
    with contextlib.ExitStack() as stack:
        stack.enter_context(_unrivalled(store, f"{shard.number}.lock"))
        with store.transaction():
            check_fits(store, shard)
            count, numbers = served(store)
            if count != shard.of:
                with _unrivalled(
                    store, "lock", why=f", as one of {count} shards; stop them before changing their number"
                ):
                    numbers = set()
            stack.enter_context(_unrivalled(store, "lock", shared=True))
            _note(store, shard.of, numbers | {shard.number}, assigned=bool(numbers and store.counter("assigned")))
        yield


class Strays:
    """Boilers that have run on this store, but whose shard does not now."""

    def __init__(self, store: Store, shard: Shard) -> None:
        self._store, self._shard = store, shard
        self._shard_of = cache(partial(shard_of, count=shard.of))
        self.problem = ""

    def look(self, overdue: float) -> None:
        """A shard whose newest results here are older than `overdue` is taken to be elsewhere, or down."""
        store, others = self._store, dict[int, list[str]]()
        for boiler in baselines.live_boilers(store) if self._shard.of > 1 else ():
            if (number := self._shard_of(boiler)) != self._shard.number:
                others.setdefault(number, []).append(boiler)
        away, problem = {}, ""
        for number, boilers in sorted(others.items()):
            ends = filter(None, (checkpoints.live_end(store, boiler) for boiler in boilers))
            if next(ends, overdue) < overdue and all(end < overdue for end in ends):
                away[str(number)] = len(boilers)
        if away:
            whose = f"{sum(away.values()):,} boiler(s) of shard {', '.join(away)}"
            cure = 'if that shard uses another store, stop all shards and run "reshard"'
            problem = f"this store has the baselines of {whose}, which is not running on it; {cure}"
        if problem and not self.problem:
            log.warning("%s", problem)
        self.problem = problem


def reshard(paths: Sequence[Path], count: int, *, incomplete: bool = False) -> Iterator[tuple[Path, int, int]]:
    """Moves each boiler to `paths[its shard]`. Gives each store, and how many boilers it has sent away and has now."""
    if len(paths) < count:
        raise InputError(f"--shards {count} needs {count} stores, in the order of their shards; a path may repeat")
    paths = [path.resolve() for path in paths]
    if absent := [path for path in paths[count:] if not path.exists()]:
        raise InputError(f"{absent[0]}: there is no such store to empty")
    with contextlib.ExitStack() as stack:
        stores = {path: stack.enter_context(Store(path)) for path in dict.fromkeys(paths) if path.exists()}
        if not incomplete:
            _check_complete(list(stores.values()))
        stores |= {path: stack.enter_context(Store(path)) for path in dict.fromkeys(paths) if path not in stores}
        for store in stores.values():
            stack.enter_context(_unrivalled(store, "lock"))
        homes = {path: {number for number in range(count) if paths[number] == path} for path in stores}
        for path, store in stores.items():
            before = served(store)[1]
            if before and homes[path] and not before & homes[path] and min(before) < count:
                text = "%s: belonged to shard %s, but its place in the command gives it to shard %s"
                log.warning(text, path, min(before), min(homes[path]))
            store.raise_counter("resharding", len(stores))
        sent = Counter[Path]()
        for path, store in stores.items():
            for boiler in boilers_in(store):
                if (home := paths[shard_of(boiler, count)]) != path:
                    move(boiler, store, stores[home])
                    sent[path] += 1
        for path, store in stores.items():
            _note(store, count, homes[path], assigned=True)
        for store in stores.values():
            store.query("DELETE FROM counters WHERE name = 'resharding'")
        yield from ((path, sent[path], len(boilers_in(store))) for path, store in stores.items())


def _check_complete(stores: Sequence[Store]) -> None:
    if not stores:
        raise InputError("none of these stores exists")
    if (begun := max(store.counter("resharding") for store in stores)) > len(stores):
        cure = "give them all, or --incomplete"
        raise InputError(f"an unfinished reshard has moved boilers among {begun} stores; {cure}")
    missing: dict[int, set[int]] = {}
    for count, numbers in map(served, stores):
        if count:
            missing[count] = missing.get(count, set(range(count))) - numbers
    # A new shard may have started too early, so there can be two numbers.
    if missing and all(missing.values()) and not begun:
        count = min(missing)
        whose = f"shard {', '.join(map(str, sorted(missing[count])))} of {count}"
        cure = "add it, or if it is lost or never ran, give --incomplete"
        raise InputError(f"the store of {whose} is not among these; {cure}")
