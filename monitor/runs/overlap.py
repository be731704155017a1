"""Says what a replay finds in its period, what it replaces of that, and what it leaves as it was."""

import json
import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from monitor.clock import local
from monitor.config.plant import Plant
from monitor.store import checkpoints, settings, summaries
from monitor.store.checkpoints import ReplayedFrom
from monitor.store.database import FOREVER
from monitor.store.results import Store

log = logging.getLogger(__name__)

MOST_NAMED = 3
LONGEST_STEP = 92 * 86400  # s


class _Kind(NamedTuple):
    """What some stored results with data have in common."""

    live: bool
    step: int
    settings: str


class _Found(NamedTuple):
    results: int
    first: int
    end: int


def _fuel_in_words(fuel: Any) -> str:
    name = fuel if isinstance(fuel, str) else fuel.get("like") if isinstance(fuel, dict) else None
    return "another analysis" if name is None else f'"{name}"' if name is fuel else f'one like "{name}"'


def _listed(names: Iterable[str]) -> str:
    found = list(dict.fromkeys(names))
    return ", ".join(found[:MOST_NAMED]) + (" and others" if found[MOST_NAMED:] else "")


class Overlap:
    """It is made before the replay writes anything."""

    def __init__(self, plant: Plant, store: Store, boiler: str, span: tuple[int, int], origin: ReplayedFrom) -> None:
        self._plant, self._store, self._boiler, self._span, self._origin = plant, store, boiler, span, origin
        self._sequence = store.counter("sequence")
        self._before = self._found(FOREVER)
        first = min((each.first for each in self._before.values()), default=0)
        end = max((each.end for each in self._before.values()), default=0)
        self._origins = checkpoints.origins(store, boiler, max(first, span[0]), min(end, span[1]))
        if whose := self._whose(self._before):
            log.warning("%s: the store has %s already%s", boiler, self._counted(self._before), whose)

    def _found(self, sequence: int) -> dict[_Kind, _Found]:
        """The results with data, of those that have not changed since that place in the sequence."""
        store, (start, end), found = self._store, self._span, dict[_Kind, _Found]()
        if (before := store.last(self._boiler, start - LONGEST_STEP, start)) and before.end > start:
            start = int(before.time[0])
        for live, step, stamp, count, first, last in settings.census(store, self._boiler, start, end, sequence):
            kind = _Kind(live, step, stamp)
            other = found.get(kind, _Found(0, first, last))
            found[kind] = _Found(count + other.results, min(first, other.first), max(last + step, other.end))
        return found

    def _counted(self, found: dict[_Kind, _Found]) -> str:
        counts, firsts, ends = zip(*found.values(), strict=True)
        tracks = " and ".join(sorted({"live" if kind.live else "replayed" for kind in found}))
        period = " and ".join(local(time, self._plant.timezone) for time in (min(firsts), max(ends)))
        return f"{sum(counts):,} {tracks} results between {period}"

    def _whose(self, kinds: Iterable[_Kind]) -> str:
        """The end of a sentence on how they differ from this replay's, if they do."""
        kinds, ours = list(kinds), json.loads(json.dumps(self._plant.written[self._boiler].get("fuel"), default=str))
        fuels = [settings.fuel_of(self._store, kind.settings) for kind in kinds]
        origins = self._origins if any(not kind.live for kind in kinds) else []
        differences = {
            "for another fuel": (_fuel_in_words(fuel) for fuel in fuels if fuel not in (None, ours)),
            "with another configuration": (
                each.configuration for each in origins if each.configuration != self._origin.configuration
            ),
            "from another file": (name for each in origins for name in each.files if name not in self._origin.files),
        }
        said = [f"{how} ({named})" for how, names in differences.items() if (named := _listed(names))]
        return f", made {' and '.join(said)}" if said else ""

    def _left(self, step: int) -> dict[_Kind, _Found]:
        """Those that cannot be the replay's own. Their readings have stayed, also if they were computed again."""
        found = self._found(FOREVER) if self._before else {}
        return {kind: each for kind, each in found.items() if kind.live or kind.step < step}

    def _gone(self, step: int) -> dict[_Kind, _Found]:
        unchanged = self._found(self._sequence) if self._before else {}
        staying = Counter[tuple[bool, int]]()
        for kind, found in (unchanged | self._left(step)).items():
            staying[kind[:2]] += found.results
        gone = {}
        for kind, found in sorted(self._before.items(), key=lambda item: item[0] not in unchanged):
            staying[kind[:2]] -= (stayed := min(found.results, staying[kind[:2]]))
            if stayed < found.results:
                gone[kind] = found._replace(results=found.results - stayed)
        return gone

    def origin_now(self, step: int) -> ReplayedFrom:
        """Of the period's replayed results, once the replay is done."""
        has_left_some = any(not kind.live for kind in self._left(step))
        earlier = [name for each in self._origins if has_left_some for name in each.files]
        return self._origin._replace(files=list(dict.fromkeys([*self._origin.files, *earlier])))

    def notes(self, step: int, replace: bool) -> Iterator[str]:
        """Once the replay, whose results have this step, is done."""
        if gone := self._gone(step):
            yield f"Replaced: {self._counted(gone)}{self._whose(gone)}"
        left, staying = [], self._left(step)
        for live, why in ((True, "live data come first"), (False, "their step is shorter")):
            if found := {kind: each for kind, each in staying.items() if kind.live == live}:
                why = "the files have no usable readings there" if replace else why
                left.append(f"{self._counted(found)}{self._whose(found)}, because {why}")
        if hours := summaries.dropped_hours(self._store, self._boiler, *self._span):
            left.append(f"the summaries of {len(hours):,} hours that store.keep has dropped, because the file has less")
        yield from (f"Left as they were: {each}" for each in left)
        if left:
            cure = '"forget" removes them' if replace else "--replace replaces them"
            yield f"For that time the report shows those older data, and not this file's; {cure}"
