"""Corrects stored results when samples arrive after their steps were closed."""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.baseline import Baseline
from monitor.analysis.pipeline import Outcome, Pipeline
from monitor.config.plant import Timing
from monitor.engine.buckets import Buckets, Samples, integrated
from monitor.engine.group import Group
from monitor.outputs.store import Store

MOST_KEPT = 200_000  # samples
WARM_UP = 240  # steps, for what a result remembers of those before it
OF_RECORD = ("alarm_", "baseline_learnt_pct")
"""Fields that say what the monitor did at the time."""


class Recent:
    """The samples of the latest closed steps, from which those steps can be made again."""

    def __init__(self, timing: Timing) -> None:
        self._timing, self._step = timing, int(timing.step)
        self._batches: deque[tuple[int, Samples]] = deque()
        self._count = 0

    def keep(self, start: int, samples: Samples) -> None:
        while self._batches and (self._count > MOST_KEPT or self._batches[0][0] < start - self._timing.late):
            self._count -= len(self._batches.popleft()[1].time)
        self._batches.append((start, samples))
        self._count += len(samples.time)

    def merged(self, stored: Buckets, rows: NDArray[np.intp], since: int) -> Buckets:
        """`stored` has the channels that `rows` names. Before the kept samples begin, only its gaps can be filled."""
        samples = Samples.join([batch for _, batch in self._batches])
        numbers = np.full(max(samples.channel.max(initial=0), rows.max()) + 1, -1)
        numbers[rows.ravel()] = np.arange(rows.size)
        flat, _ = integrated(samples.renumbered(numbers), stored.start, self._step, rows.size, stored.count)
        new = flat.grouped(*rows.shape)
        better = (stored.time >= since) & ((stored.time >= self._batches[0][0]) | (new.cover > stored.cover + 1e-6))
        return replace(
            stored,
            **{
                name: np.where(better, getattr(new, name), getattr(stored, name)) for name in ("mean", "cover", "fault")
            },
        )


def corrected(
    store: Store,
    group: Group,
    rows: NDArray[np.intp],
    baselines: Mapping[str, Baseline],
    recent: Recent,
    timing: Timing,
    period: tuple[int, int],
) -> Outcome | None:
    """The group's results for those steps of the period that late samples change."""
    step, (since, end) = int(timing.step), period
    pipeline = Pipeline(group, step, timing.window, [baselines[boiler] for boiler in group.ids])
    before = WARM_UP + pipeline.engine.width
    stored = store.read_buckets(group, pipeline.engine.nothing(since - before * step, before + (end - since) // step))
    buckets = recent.merged(stored, rows, since)
    same = np.isclose(buckets.mean, stored.mean, 1e-6, 0, equal_nan=True) & np.isclose(
        buckets.cover, stored.cover, 0, 1e-6
    )
    if not len(changed := np.flatnonzero(~same.all(axis=(0, 1)))):
        return None
    steps = slice(changed[0], changed[-1] + pipeline.engine.width)
    results = pipeline.advance(buckets).results.steps(steps)
    recorded = store.numbers_at(results, [name for name in results.numbers if name.startswith(OF_RECORD)])
    numbers = {name: np.nan_to_num(each) if name.startswith("alarm_") else each for name, each in recorded.items()}
    return Outcome(buckets.steps(steps), replace(results, numbers=results.numbers | numbers), [], {})
