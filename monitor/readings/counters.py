"""A counter's readings into flows. Its increase belongs to the interval before its reading.

So the flow since the newest reading is not yet known. The last flow stands in until the next reading revises it.
"""

import math
from bisect import bisect_right
from typing import NamedTuple

from monitor.durations import HOUR
from monitor.readings.samples import Fault

SHORTEST, LONGEST = 10.0, 1800.0  # s over which a flow is averaged, so that jitter and coarse ticks do not show in it
SLOWEST = 5.0  # times the last interval between ticks; a counter that has waited longer has stood still
LONGEST_WAIT, FIRST_WAIT = 6 * HOUR, HOUR  # s for a tick, and for one while no interval is known
FINE = 0.025  # of an increase: a counter with smaller ticks needs no smoothing
ROUNDING = 2.4e-7  # of a total that has been in single precision
JUMP = 50.0  # times the highest flow so far
LONGEST_REVISION = LONGEST_WAIT + LONGEST  # s, beyond the time for which a reading holds


class CounterReading(NamedTuple):
    """A counter's reading."""

    time: float
    value: float
    until: float  # infinite if the source reports each change, so that no news means no change


class Flow(NamedTuple):
    """It holds until the next one, or `until` if that is sooner."""

    time: float
    per_hour: float
    fault: int
    until: float


def _alike(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=0.01)


class _Run:
    """Readings with no break between them. A tick is a reading that is higher than the one before.

    Ticks are gathered into a stretch of one flow for as long as a straight line passes close enough to all of them.
    """

    def __init__(self, first: CounterReading) -> None:
        self.start, self.newest, self.ticks = first.time, first, 0
        self._tick, self._rise, self._gap = first.time, 0.0, 0.0  # the last tick's time, size and interval
        self._gap_in_use = 0.0  # the last interval in which it did not stand still
        self._rise_before = self._flow = math.nan  # the size of the tick before the last, and the last one's flow
        self._prompt_ticks = 0  # that came at the very next reading
        self._interval = 0.0  # between the last two readings
        self._had_repeats = self._dithers = False
        self._rates = (math.nan, math.nan)  # of the last two ticks
        self._smallest = math.inf  # the counter's resolution, as far as it has shown
        self._begin(first.time)

    def _begin(self, time: float) -> None:
        self.since, self._amount, self._slopes = time, 0.0, (-math.inf, math.inf)

    def _stretch(self) -> list[Flow]:
        return (
            [Flow(self.since, HOUR * self._amount / (self._tick - self.since), 0, self._tick)] if self._amount else []
        )

    @property
    def _patience(self) -> float:
        return min(SLOWEST * self._gap, LONGEST_WAIT) if self.ticks > 1 else FIRST_WAIT

    def _unchanged_until(self, now: float) -> float:
        return max(now, self.newest.time) if math.isinf(self.newest.until) else self.newest.time

    def _has_stopped(self, still: float, rise: float) -> bool:
        """Whether coarse ticks or a slow meter cannot explain why it has been `still`, beside a tick of that size."""
        is_prompt, has_many_ticks = 4 * self._prompt_ticks > self.ticks > 1, rise >= 2.5 * self._smallest
        has_few_ticks = not has_many_ticks and (self._dithers or _alike(rise, self._smallest))
        if still >= self._patience or (is_prompt and has_many_ticks):
            return still > 0
        is_read_seldom = self._interval >= LONGEST and not self._dithers
        return still > 0 and (is_read_seldom or (self.ticks > 1 and not self._had_repeats and not has_few_ticks))

    def add(self, reading: CounterReading, rise: float) -> list[Flow]:
        """Returns the flows that this reading has settled."""
        self._interval = 0.0 if math.isinf(reading.until) else reading.time - self.newest.time
        settled = self._add_tick(reading.time, rise) if rise else []
        self.newest = reading
        return settled

    def _add_tick(self, time: float, rise: float) -> list[Flow]:
        gap, unchanged, settled = time - self._tick, self._unchanged_until(time), list[Flow]()
        rate, has_flowed_on = rise / gap, rise / gap > 0.75 * self._flow
        if self.ticks == 1 and self._rise > JUMP * rise * max(self._gap / max(gap, 60.0), 1.0):
            self._begin(self._tick)  # the first tick was a jump, which nothing before it could show
        self._flow = rate
        if not has_flowed_on and self._has_stopped(unchanged - self._tick, max(rise, self._rise)):
            resumed = max(time - max(time - unchanged, self._gap_in_use or SHORTEST), self._tick)
            settled, self._flow = [*self._stretch(), Flow(self._tick, 0.0, 0, resumed)], rise / (time - resumed)
            self._begin(resumed)
        elif self.ticks == 1 and _alike(rise, self._rise) and gap > 1.2 * self._gap:
            self._begin(self._tick)  # the first reading came part of the way through a tick
        else:
            self._gap_in_use = gap
            if self._amount and not self._fits(time, rise):
                settled = self._stretch()
                self._begin(self._tick)

        self._prompt_ticks += unchanged == self._tick
        # A flow that goes back to just what it was shows the steps of the counter, and not of the burner.
        returns = abs(rise - self._rise_before) <= ROUNDING * abs(self.newest.value) and _alike(rate, self._rates[0])
        self._dithers |= returns and not _alike(rate, self._rates[1])
        self._smallest = min(self._smallest, rise, math.inf if _alike(rise, self._rise) else abs(rise - self._rise))
        self._amount += rise
        # A tick may have come at any time since the reading before it.
        fastest = max(rate, self._amount / (time - self.since))
        slack = min(self._smallest, fastest * (time - unchanged)) if self._dithers else 0.0
        low, high = ((self._amount + each) / (time - self.since) for each in (-slack, slack))
        self._slopes = max(self._slopes[0], low), min(self._slopes[1], high)
        self._had_repeats, self._rates, self._rise_before = unchanged > self._tick, (self._rates[1], rate), self._rise
        self._tick, self._rise, self._gap, self.ticks = time, rise, gap, self.ticks + 1
        return settled

    def _fits(self, time: float, rise: float) -> bool:
        if self._tick // SHORTEST == self.since // SHORTEST:
            return True
        slope = (self._amount + rise) / (time - self.since)
        is_coarse = self._dithers and self._smallest > FINE * rise
        return is_coarse and time - self.since <= LONGEST and self._slopes[0] <= slope <= self._slopes[1]

    def unsettled(self, now: float, *, ended: bool) -> list[Flow]:
        """The open stretch, and what is known or likely after its last tick."""
        stretch, unchanged = self._stretch(), self._unchanged_until(now)
        still, until = unchanged - self._tick, unchanged if ended else self.newest.until
        if self._has_stopped(still, self._rise):
            return [*stretch, Flow(self._tick, 0.0, 0, until)]
        if self.ticks < 2:
            return stretch if ended and not still else []
        most = HOUR * self._rise / still if still else math.inf
        return [*stretch, Flow(self._tick, min(stretch[0].per_hour, most), 0, until)]


class Counter:
    """Takes one counter's readings in order of time."""

    def __init__(self, rollover: float | None, earlier: CounterReading | None = None) -> None:
        self._rollover, self._run = rollover, _Run(earlier) if earlier else None
        self._settled: list[Flow] = []
        self._given: dict[float, Flow] = {}  # those that may yet be revised
        self._highest = self._last = 0.0  # per second: what two ticks in a row have reached, and the last one's
        self._before_reset = math.inf
        self._ended = -math.inf  # when the run before this one did
        self._backlog: Counter | None = None

    @property
    def newest(self) -> CounterReading | None:
        return self._run.newest if self._run else None

    def add(self, reading: CounterReading, fault: int = 0) -> None:
        run = self._run
        if run and reading.time <= run.newest.time and not (fault and reading.time == run.newest.time):
            if self._ended < reading.time < run.start:  # from a server's history, for the gap before this run
                self._backlog = self._backlog or Counter(self._rollover)
                self._backlog.add(reading, fault)
        elif fault or not math.isfinite(reading.value):
            self.end(reading.time)
            self._settled.append(Flow(reading.time, math.nan, fault or Fault.NOT_A_NUMBER, reading.until))
        elif run is None or reading.time > run.newest.until:
            self.end(reading.time)
            self._run = _Run(reading)
        elif (rise := self._rise(run, reading)) is None:
            self.end(run.newest.time)
            self._settled.append(Flow(run.newest.time, math.nan, Fault.COUNTER_JUMP, reading.time))
            self._run = _Run(reading)
        else:
            self._settled += run.add(reading if rise else reading._replace(value=run.newest.value), rise)

    def _rise(self, run: _Run, reading: CounterReading) -> float | None:
        """None where the counter was reset or has jumped."""
        before, seconds = run.newest.value, reading.time - run.newest.time
        rise, usual = reading.value - before, (self._highest or self._last) * max(seconds, 60.0)
        if rise < 0 and self._rollover and 0 < (wrapped := rise + self._rollover) < self._rollover / 2:
            rise = wrapped if not usual or wrapped < 3 * usual else rise
        if rise < 0:
            if -rise < min(usual / 100, before / 1000) or math.isclose(before, reading.value):
                return 0.0  # a meter at rest may creep backwards
            self._before_reset = before
            return None
        # A PLC that restarts may show 0 until it has fetched its count again.
        is_back = rise > 0 and not run.ticks and before < self._before_reset <= reading.value
        if is_back or rise > JUMP * usual > 0:
            self._before_reset = math.inf
            if not is_back:  # a flow that really is so much higher counts from the next reading
                self._highest = self._last = 0.0
            return None
        if rate := rise / max(seconds, 1.0):
            self._highest, self._last = max(self._highest, min(rate, self._last)), rate
        return rise

    def end(self, time: float) -> None:
        """No reading will follow on from the newest."""
        if self._run:
            self._settled += self._run.unsettled(time, ended=True)
            self._ended, self._run = self._run.newest.time, None

    def flows(self, now: float) -> tuple[list[Flow], float]:
        """Those that are new or revised, and the earliest time at which they change anything."""
        run, flows, self._settled = self._run, self._settled, []
        flows += run.unsettled(now, ended=now > run.newest.until) if run else []
        # A flow that was given for a time at which none begins any longer is replaced by the one that holds there.
        starts, current = [each.time for each in flows], {each.time: each for each in flows}
        for time in self._given.keys() - current.keys():
            holding = bisect_right(starts, time)
            current[time] = flows[holding - 1]._replace(time=time) if holding else Flow(time, 0.0, Fault.SILENT, time)
        news, changed_from = [], math.inf
        for time, flow in sorted(current.items()):
            if flow != (old := self._given.get(time)):
                only_its_end = old is not None and (old.per_hour, old.fault) == (flow.per_hour, flow.fault)
                changed_from = min(changed_from, min(old.until, flow.until) if old and only_its_end else time)
                news.append(flow)
        self._given = {time: flow for time, flow in current.items() if run and time >= run.since}
        if backlog := self._backlog:
            backlog.end(-math.inf)
            filled, start = backlog.flows(now)
            news, changed_from, self._backlog = filled + news, min(changed_from, start), None
        return news, changed_from
