"""The routes that change something. The guard has refused whoever may not."""

import logging

from fastapi import APIRouter, HTTPException, Request

from monitor.analysis.tuning import TUNE_UP
from monitor.errors import InputError, one_line
from monitor.store import baselines, events, logbook, outbox
from monitor.store.database import FOREVER
from monitor.store.events import ACKNOWLEDGED, SHELVED, OperatorAction
from monitor.store.logbook import BASELINE, NOTE, THE_PLANT, Entry
from monitor.store.results import Store
from monitor.web import present
from monitor.web.models import Acknowledgement, Alarm, BaselineOrder, LogbookEntry, NewEntry, Shelving, Signed
from monitor.web.site import Site, TheSite, known

log = logging.getLogger(__name__)
router = APIRouter()

AHEAD = 60  # s by which a browser's idea of the plant's time may lead


def _who(site: Site, request: Request, body: Signed) -> str:
    """Where there are named users, a name that was only typed in says so."""
    if (user := request.state.login.user) is not None:
        return str(user)
    return f"{body.who} (shared password)".strip() if site.settings.users else body.who.strip()


def _live_alarm(store: Store, number: int) -> events.StoredEvent:
    if not 0 < number < FOREVER or (event := events.event(store, number)) is None or not event.live:
        raise HTTPException(404, "there is no such live alarm")
    return event


def _act(site: Site, number: int, action: OperatorAction) -> Alarm:
    with site.opened() as store:
        stored = _live_alarm(store, number)
        with store.transaction():
            events.add_action(store, stored, action)
            if (action.until or 0) > action.time:
                outbox.hold(store, stored.event.boiler, stored.event.alarm)
        log.info("%s: %s: %s", stored.event.boiler, stored.event.alarm, action.sentence(site.plant.timezone))
        return present.alarms(site.view, store, [stored])[0]


def _enter(site: Site, store: Store, entry: Entry) -> LogbookEntry:
    number = logbook.add(store, entry)
    if entry.kind != NOTE:
        site.changes[entry.boiler] += 1
    log.info("%s: logbook: %s", entry.boiler or "the plant", entry.sentence(site.plant.timezone))
    return present.logbook_entry(number, entry)


@router.post("/api/alarms/{number}/acknowledge")
def acknowledge(site: TheSite, request: Request, number: int, body: Acknowledgement) -> Alarm:
    """Records that an operator has seen it. It still stands until its fault is gone."""
    return _act(site, number, OperatorAction(site.now(), ACKNOWLEDGED, body.note, None, _who(site, request, body)))


@router.post("/api/alarms/{number}/shelve")
def shelve(site: TheSite, request: Request, number: int, body: Shelving) -> Alarm:
    """Keeps this boiler's alarm of this kind off the page and the webhook for a time."""
    now, who = site.now(), _who(site, request, body)
    return _act(site, number, OperatorAction(now, SHELVED, body.note, now + int(3600 * body.hours), who))


@router.post("/api/alarms/{number}/tune-up", responses={409: {"description": "The alarm does not ask that"}})
def tune_up(site: TheSite, request: Request, number: int, body: Acknowledgement) -> Alarm:
    """Answers an alarm that asks whether there was a tune-up: records one, and adopts the new curve."""
    who = _who(site, request, body)
    with site.opened() as store:
        if not (event := _live_alarm(store, number).event).may_be_tune_up or event.cleared:
            raise HTTPException(409, "this alarm does not ask whether there was a tune-up")
        _enter(site, store, Entry(event.boiler, TUNE_UP, event.raised, event.raised, body.note, who))
    return _act(site, number, OperatorAction(site.now(), ACKNOWLEDGED, "Recorded as a tune-up", None, who))


@router.post("/api/logbook")
def enter(site: TheSite, request: Request, body: NewEntry) -> LogbookEntry:
    """Adds a note, a cleaning or a tune-up. The last two count as they do in the configuration."""
    time = site.now() if body.time is None else body.time
    if time > site.now() + AHEAD * site.view.clock.speed:
        raise HTTPException(422, "that time has not come yet")
    if body.boiler is None and body.kind != NOTE:
        raise HTTPException(422, f"choose the boiler that had the {body.kind}")
    if body.kind == NOTE and not body.note.strip():
        raise HTTPException(422, "the note is empty")
    boiler = THE_PLANT if body.boiler is None else known(site, body.boiler)
    with site.opened() as store:
        return _enter(site, store, Entry(boiler, body.kind, time, time, body.note, _who(site, request, body)))


@router.post("/api/logbook/{number}/remove")
def remove(site: TheSite, request: Request, number: int, body: Signed) -> LogbookEntry:
    """Takes back an entry that was made by mistake. The monitor's log keeps its words."""
    with site.opened() as store:
        if not 0 < number < FOREVER or (entry := logbook.remove(store, number)) is None:
            raise HTTPException(404, "there is no such entry, or it is of a kind that cannot be removed")
    site.changes[entry.boiler] += 1
    who, sentence = one_line(_who(site, request, body)) or "someone", entry.sentence(site.plant.timezone)
    log.info("%s: logbook: %s has removed this entry: %s", entry.boiler or "the plant", who, sentence)
    return present.logbook_entry(number, entry)


@router.post("/api/baseline", responses={409: {"description": "There is no baseline to adopt"}})
def replace_baseline(site: TheSite, request: Request, body: BaselineOrder) -> LogbookEntry:
    """Learns the baseline afresh from now, or adopts that of the last replay. The logbook notes it."""
    plant, boiler, now = site.plant, known(site, body.boiler), site.now()
    with site.opened() as store:
        try:
            if body.order == "adopt":
                new, origin, done = baselines.from_history(store, boiler), baselines.ADOPTED, "Adopted from history."
            else:
                new = baselines.relearn(plant, store, boiler, now, None, now)
                origin, done = baselines.RELEARNT, "Learning afresh."
        except InputError as error:
            raise HTTPException(409, str(error)) from None
        with store.transaction():
            baselines.add(plant, store, boiler, new, origin)
            note = f"{done} {body.note}".strip()
            return _enter(site, store, Entry(boiler, BASELINE, now, now, note, _who(site, request, body)))
