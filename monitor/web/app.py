"""Serves the routes. Each opens the store itself and only reads, but for a note, so none holds up a result."""

import mimetypes
import socket
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import Annotated, Any

import uvicorn
from fastapi import Depends, FastAPI, HTTPException, Query, Request, Response
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from prometheus_client import CONTENT_TYPE_LATEST

from monitor.catalog.fields import FIELDS
from monitor.config.web import WebSettings
from monitor.errors import MonitorError, describe
from monitor.report import figures
from monitor.store import events, logbook, outbox
from monitor.store.database import FOREVER
from monitor.store.results import Store
from monitor.version import __version__
from monitor.web import present, trends
from monitor.web.background import background_of
from monitor.web.guard import POLICY, guard
from monitor.web.models import Acknowledgement, Alarm, Background, BoilerDetail, PlantState, Shelving, Trend, View

STATIC = Path(__file__).with_name("static")
DAY = 86400
LONGEST_RANGE = 20 * 366 * DAY
MOST_EXPORTED = 50_000
BACKGROUND_KEPT = 600  # s
LONGEST_WAIT = 10.0  # s for a turn at heavy work

Time = Annotated[float | None, Query(ge=0, le=1e10, description="Seconds since the Unix epoch")]


def create(view: View, settings: WebSettings) -> FastAPI:
    # FastAPI's own documentation pages load from a CDN.
    app = FastAPI(title="boiler-monitor", version=__version__, docs_url=None, redoc_url=None)
    app.middleware("http")(partial(guard, settings))
    turn = threading.Lock()

    @app.exception_handler(MonitorError)
    def store_trouble(_request: Request, error: Exception) -> Response:
        return JSONResponse({"detail": str(error)}, 503)

    def opened() -> Store:
        return Store(view.plant().store.path)

    @contextmanager
    def heavy_work() -> Iterator[Store]:
        """One at a time, so that however many ask, the monitor keeps its share of the processor."""
        if not turn.acquire(timeout=LONGEST_WAIT):
            raise HTTPException(503, "busy; try again shortly", {"Retry-After": "5"})
        try:
            with opened() as store:
                yield store
        finally:
            turn.release()

    def known(boiler: Annotated[str, Query(max_length=100)]) -> str:
        if boiler not in view.plant().boilers:
            raise HTTPException(404, "there is no such boiler")
        return boiler

    def period(
        start: Annotated[Time, Query(alias="from")] = None, end: Annotated[Time, Query(alias="to")] = None
    ) -> tuple[float, float]:
        end = view.clock.now() if end is None else end
        start = end - DAY if start is None else start
        if not 0 < end - start <= LONGEST_RANGE:
            raise HTTPException(422, "from must come before to, by 20 years at most")
        return start, end

    Boiler = Annotated[str, Depends(known)]
    Period = Annotated[tuple[float, float], Depends(period)]

    @app.get("/api/plant")
    def plant() -> PlantState:
        """Every boiler's headline figures and standing alarms, and the state of each link."""
        with opened() as store:
            return present.plant_state(view, store, settings.read_only)

    @app.get("/api/boiler")
    def boiler(boiler: Boiler) -> BoilerDetail:
        """One boiler's newest result in full, and its sensors."""
        with opened() as store:
            standing = present.alarms(store, events.standing(store, boiler), view.clock.now())
        state = present.boiler_state(view, boiler, standing)
        return BoilerDetail(**dict(state), sensors=view.sensors(boiler), sankey=figures.sankey(state.shown))

    @app.get("/api/trend")
    def trend(boiler: Boiler, period: Period, points: Annotated[int, Query(ge=10, le=2000)] = 600) -> Trend:
        """The main figures over a period, by default the last day, in about this many points."""
        with heavy_work() as store:
            return trends.trend(store, boiler, *period, points)

    @lru_cache(maxsize=16)
    def reviewed(boiler: str, _period_number: int, _standing: tuple[int, ...]) -> Background:
        with heavy_work() as store:
            return background_of(view.plant(), store, boiler)

    @app.get("/api/background")
    def background(boiler: Boiler) -> Background:
        """Degradation, and of the last 30 days the waste, the savings, and O2 and CO against load."""
        with opened() as store:
            standing = tuple(each.id for each in events.standing(store, boiler))
        return reviewed(boiler, int(view.clock.now() / view.clock.speed // BACKGROUND_KEPT), standing)

    @app.get("/api/alarms")
    def alarms(boiler: str | None = None, limit: Annotated[int, Query(ge=1, le=1000)] = 100) -> list[Alarm]:
        """The alarm history, the newest first."""
        with opened() as store:
            return present.alarms(store, events.newest_events(store, boiler, limit), view.clock.now())

    def live_alarm(store: Store, number: int) -> events.StoredEvent:
        if not 0 < number < FOREVER or (event := events.event(store, number)) is None or not event.live:
            raise HTTPException(404, "there is no such live alarm")
        return event

    def act(number: int, kind: str, note: str, hours: float | None = None) -> Alarm:
        now = int(view.clock.now())
        with opened() as store:
            event, until = live_alarm(store, number), None if hours is None else now + int(3600 * hours)
            with store.transaction():
                events.add_action(store, event, events.OperatorAction(now, kind, note, until))
                if hours:
                    outbox.hold(store, event.event.boiler, event.event.alarm)
            return present.alarms(store, [event], now)[0]

    @app.post("/api/alarms/{number}/acknowledge")
    def acknowledge(number: int, body: Acknowledgement) -> Alarm:
        """Records that an operator has seen it. It still stands until its fault is gone."""
        return act(number, "acknowledged", body.note)

    @app.post("/api/alarms/{number}/shelve")
    def shelve(number: int, body: Shelving) -> Alarm:
        """Keeps this boiler's alarm of this kind off the page and the webhook for a time."""
        return act(number, "shelved", body.note, body.hours)

    @app.post("/api/alarms/{number}/tune-up", responses={409: {"description": "The alarm does not ask that"}})
    def tune_up(number: int, body: Acknowledgement) -> Alarm:
        """Answers an alarm that asks whether there was a tune-up: records one, and adopts the new curve."""
        with opened() as store:
            if not (event := live_alarm(store, number).event).may_be_tune_up or event.cleared:
                raise HTTPException(409, "this alarm does not ask whether there was a tune-up")
            logbook.add(store, logbook.Entry(event.boiler, "tune-up", event.raised, event.raised, body.note))
        return act(number, "acknowledged", f"Recorded as a tune-up. {body.note}".strip())

    @app.get("/api/fields")
    def fields() -> dict[str, dict[str, Any]]:
        """The unit, label and meaning of each result field."""
        return {name: field._asdict() for name, field in FIELDS.items()}

    @app.get("/api/export", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
    def export(boiler: Boiler, period: Period) -> Response:
        """Results as CSV, 50,000 at most."""
        from monitor.sinks.export import from_store

        with heavy_work() as store, tempfile.TemporaryDirectory() as folder:
            if store.count_results(boiler, *period, MOST_EXPORTED + 1) > MOST_EXPORTED:
                cure = "take a shorter period, or use the export command"
                raise HTTPException(422, f"over {MOST_EXPORTED:,} results; {cure}")
            from_store(path := Path(folder, "results.csv"), store, [boiler], *period)
            content = path.read_bytes()
        return Response(content, 200, {"Content-Disposition": "attachment; filename=results.csv"}, "text/csv")

    @app.get("/report", response_class=HTMLResponse)
    def report(boiler: Boiler, period: Period) -> Response:
        """The report, as one page."""
        from monitor.report import page

        with heavy_work() as store:
            text = page.html(view.plant(), [page.section(page.gather(view.plant(), store, boiler, *period))])
        return HTMLResponse(text, headers={"Content-Security-Policy": f"{POLICY}; script-src 'unsafe-inline'"})

    @app.get("/healthz", responses={503: {"description": "Results are not being stored"}})
    def health(response: Response) -> dict[str, bool]:
        """Whether results are being stored on time. It needs no password."""
        response.status_code = 200 if (ok := view.current()) else 503
        return {"ok": ok}

    @app.get("/metrics", response_class=Response)
    def prometheus() -> Response:
        """The newest results and the links, in Prometheus's text format."""
        return Response(present.exposition(view), media_type=CONTENT_TYPE_LATEST)

    @app.get("/plotly.min.js", include_in_schema=False)
    def plotly() -> Response:
        return FileResponse(figures.plotly_js(), media_type="text/javascript")

    app.mount("/", StaticFiles(directory=STATIC, html=True))
    return app


@contextmanager
def serving(view: View, settings: WebSettings) -> Iterator[None]:
    """On a thread and an event loop of its own."""
    mimetypes.add_type("text/javascript", ".js")  # Windows may have it as plain text, which browsers refuse to run
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family)
    except OSError as error:
        raise MonitorError(f"cannot serve the page on {settings.listen}: {describe(error)}") from None
    options = uvicorn.Config(
        create(view, settings),
        log_config=None,
        access_log=False,
        ws="none",
        limit_concurrency=200,
        timeout_graceful_shutdown=1,
        server_header=False,
    )
    server = uvicorn.Server(options)
    thread = threading.Thread(target=server.run, args=([listener],), name="web", daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join(3)
        listener.close()
