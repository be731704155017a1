"""The routes for the present, the trends and the files."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse, HTMLResponse
from prometheus_client import CONTENT_TYPE_LATEST

from monitor.catalog.fields import FIELDS
from monitor.report import figures
from monitor.store import events, logbook
from monitor.store.database import FOREVER
from monitor.web import files, present, trends
from monitor.web.guard import POLICY
from monitor.web.metrics import exposition
from monitor.web.models import Alarm, BoilerDetail, LogbookEntry, PlantState, Spark, Trend
from monitor.web.site import BoilerId, End, Span, Start, TheSite

router = APIRouter()

Limit = Annotated[int, Query(ge=1, le=1000)]


@router.get("/api/plant")
def plant(site: TheSite, request: Request) -> PlantState:
    """Every boiler's headline figures and standing alarms, and the state of each link."""
    with site.opened() as store:
        return present.plant_state(site.view, store, site.settings.read_only, request.state.login.user)


@router.get("/api/boiler")
def boiler(site: TheSite, boiler: BoilerId) -> BoilerDetail:
    """One boiler's newest result in full, and its sensors."""
    with site.opened() as store:
        listed = present.listed_alarms(site.view, store, site.settings.read_only, boiler)
    state = present.boiler_state(site.view, boiler, listed)
    return BoilerDetail(**dict(state), sensors=site.view.sensors(boiler), sankey=figures.sankey(state.shown))


@router.get("/api/trend")
def trend(
    site: TheSite,
    boiler: BoilerId,
    period: Span,
    points: Annotated[int, Query(ge=10, le=2000)] = 600,
    by: Annotated[Literal["day"] | None, Query(description="A mean for each of the plant's days instead")] = None,
) -> Trend:
    """The main figures over a period, by default the last day, in about this many points."""
    with site.at_trends.taken(), site.opened() as store:
        found = trends.trend(store, boiler, *period, points, site.plant.timezone if by else None)
        return found.model_copy(update={"export_rows": files.export_rows(store, boiler, period)})


@router.get("/api/sparks")
def sparks(site: TheSite, boiler: Annotated[list[str], Query(max_length=24)]) -> dict[str, Spark]:
    """The last four hours of O2 with its normal band, for up to 24 boilers."""
    with site.at_trends.taken(), site.opened() as store:
        return {each: trends.spark(store, each, site.now()) for each in boiler if each in site.plant.boilers}


@router.get("/api/alarms")
def alarms(
    site: TheSite, boiler: str | None = None, limit: Limit = 100, start: Start = None, end: End = None
) -> list[Alarm]:
    """The alarm history, the newest first. With from or to, those that stood at some time in that period."""
    with site.opened() as store:
        found = events.newest_events(store, boiler, limit, start or -FOREVER, end or FOREVER)
        return present.alarms(site.view, store, found)


@router.get("/api/logbook")
def entries(
    site: TheSite, boiler: str | None = None, limit: Limit = 100, start: Start = None, end: End = None
) -> list[LogbookEntry]:
    """The logbook, the newest first. A boiler's has the notes on the whole plant too."""
    with site.opened() as store:
        found = logbook.entries(store, boiler, start or -FOREVER, end or FOREVER, limit)
    return [present.logbook_entry(*each) for each in found.items()]


@router.get("/api/fields")
def fields() -> dict[str, dict[str, Any]]:
    """The unit, label and meaning of each result field."""
    return {name: field._asdict() for name, field in FIELDS.items()}


@router.get("/api/export", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
def export(site: TheSite, boiler: BoilerId, period: Span) -> Response:
    """The whole period as CSV. Above 50,000 results it goes by hour or by day, as its name and X-Export-Rows say."""
    with site.opened() as store:
        rows = files.export_rows(store, boiler, period)
    with site.at_files.taken():
        content = files.made(site.plant, boiler, period, rows)
    name = "results.csv" if rows == "result" else f"results-by-{rows}.csv"
    return Response(
        content, 200, {"Content-Disposition": f"attachment; filename={name}", "X-Export-Rows": rows}, "text/csv"
    )


@router.get("/report", response_class=HTMLResponse)
def report(site: TheSite, boiler: BoilerId, period: Span) -> Response:
    """The report, as one page."""
    with site.at_files.taken():
        content = files.made(site.plant, boiler, period, None)
    return HTMLResponse(content, headers={"Content-Security-Policy": f"{POLICY}; script-src 'unsafe-inline'"})


@router.get("/healthz", responses={503: {"description": "Results are not being stored"}})
def health(site: TheSite, response: Response) -> dict[str, bool]:
    """Whether results are being stored on time. It needs no password."""
    response.status_code = 200 if (ok := site.view.current()) else 503
    return {"ok": ok}


@router.get("/metrics", response_class=Response)
def prometheus(site: TheSite) -> Response:
    """The newest results and the links, in Prometheus's text format."""
    return Response(exposition(site.view), media_type=CONTENT_TYPE_LATEST)


@router.get("/plotly.min.js", include_in_schema=False)
def plotly() -> Response:
    return FileResponse(figures.plotly_js(), media_type="text/javascript")
