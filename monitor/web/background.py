"""What the page shows of a boiler's longer history."""

from collections.abc import Sequence
from typing import NamedTuple

from fastapi import APIRouter, HTTPException

from monitor.alarms.events import Event
from monitor.analysis.review import Review, review
from monitor.catalog.presentation import Presentation
from monitor.durations import DAY
from monitor.report import actions, figures, summary
from monitor.report.tuning import as_json, sentences
from monitor.store import events, logbook
from monitor.store.database import FOREVER
from monitor.store.ledger import totals
from monitor.store.results import Store
from monitor.store.soundness import unsound_in
from monitor.store.tuning import record
from monitor.web import present
from monitor.web.bands import bands_of
from monitor.web.models import Alarm, Background, TuningView
from monitor.web.site import BoilerId, Site
from monitor.web.slow import SlowCache

RECENT = 30 * DAY
KEPT, LONGEST_WAIT = 600.0, 15.0  # s


class ReviewKey(NamedTuple):
    """When any of these changes, the advice must be worked out again at once."""

    boiler: str
    changes: int
    standing: tuple[tuple[int, int | None], ...]  # each alarm's id, and when it was revised


def review_key(site: Site, boiler: str, standing: Sequence[Alarm]) -> ReviewKey:
    return ReviewKey(boiler, site.changes[boiler], tuple((each.id, each.revised) for each in standing))


def _standing(store: Store, boiler: str) -> list[Event]:
    return [each.event for each in events.standing(store, boiler)]


def _review(site: Site, store: Store, boiler: str, standing: Sequence[Event]) -> Review | None:
    """The degradation of the whole history, and the tuning of the last 30 days."""
    if (whole := record(store, boiler, -FOREVER, FOREVER)) is None:
        return None
    settings = logbook.with_cleanings(store, boiler, site.plant.boilers[boiler])
    whole = whole._replace(standing=standing, now=site.now() + 1)
    since = whole.rows.end - RECENT
    unsound = unsound_in(store, boiler, whole.rows.steps(whole.rows.time >= since))
    return review(settings, whole.rows, whole, tuned_since=since, unsound=unsound)


def to_do_of(site: Site, key: ReviewKey) -> list[actions.Recommendation]:
    """All but the alarms, which are more current than this can be."""
    with site.opened() as store:
        standing = _standing(store, key.boiler)
        if (found := _review(site, store, key.boiler, standing)) is None:
            return []
        end = found.rows.end
        month = next((each for _, each in totals(site.plant, store, key.boiler, (end - RECENT, end))), None)
    days = min(RECENT, end - found.rows.time[0]) / DAY
    return actions.beyond_alarms(found, month, days, standing, site.plant.timezone)


def _background(site: Site, boiler: str) -> Background:
    with site.opened() as store:
        found = _review(site, store, boiler, _standing(store, boiler))
    if found is None or found.tuning is None:
        return Background(findings=["There is no history yet."], figures={})
    recent = found.rows.steps(found.rows.time > found.rows.time[-1] - RECENT)
    drawn = {
        "o2": figures.o2_against_load(recent, found.tuning),
        "co": figures.against_load(recent, "co_dry_ppm"),
        "sawtooth": figures.sawtooth(found, Presentation()),  # the page converts it
    }
    return Background(
        findings=[*summary.unsound_sentences(found), *summary.degradation_sentences(found)],
        figures={name: each for name, each in drawn.items() if each},
        tuning=sentences(found.tuning, site.plant.timezone),
        waste=as_json(found.tuning, site.plant.timezone)["waste"],
    )


def routes(site: Site) -> APIRouter:
    router = APIRouter()
    backgrounds = SlowCache[ReviewKey, Background](lambda key: _background(site, key.boiler), KEPT)

    @router.get("/api/background")
    def background(boiler: BoilerId) -> Background:
        """Degradation, and of the last 30 days the waste, the savings, and O2 and CO against load."""
        with site.opened() as store:
            key = review_key(site, boiler, present.alarms(site.view, store, events.standing(store, boiler)))
        if (found := backgrounds.get([key], LONGEST_WAIT).get(key)) is None:
            raise HTTPException(503, "the review of the history is not ready; try again shortly", {"Retry-After": "5"})
        return found

    @router.get("/api/tuning")
    def tuning(boiler: BoilerId) -> TuningView:
        """For each band of load: CO against O2 over the last year, with the baseline, the target and the knee."""
        with site.at_trends.taken(), site.opened() as store:
            return bands_of(site, store, boiler)

    return router
