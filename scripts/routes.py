"""The tables of docs/reference/api.md. The routes and their parameters come from the page's OpenAPI description."""

from monitor.config.web import WebSettings
from monitor.web.app import create
from scripts.markdown import table

MEANINGS = {
    "GET /api/plant": (
        "Every boiler's headline figures, its alarms that are active or have cleared before anyone acknowledged "
        "them, and the state of each link."
    ),
    "GET /api/boiler": "One boiler's newest result with all its fields, and the state of its sensors.",
    "GET /api/trend": (
        "The means and peaks of the main figures over a period, in about `points` points. With `by=day`, there is "
        "one point for each day."
    ),
    "GET /api/sparks": "The last four hours of O2 with its normal band. Repeat `boiler` for each boiler.",
    "GET /api/alarms": (
        "The history of alarms, the newest first. With `from` or `to`, only the alarms that were active at some "
        "time in that period."
    ),
    "GET /api/logbook": (
        "The logbook, the newest entry first. A boiler's logbook includes the notes on the whole plant."
    ),
    "GET /api/fields": "The unit, label and meaning of each [result field](fields.md).",
    "GET /api/export": (
        "The period's results as CSV. Above 50,000 results, or where `store.keep` has dropped some, a row stands "
        "for an hour or a day. The header `X-Export-Rows` says which: `result`, `hour` or `day`."
    ),
    "GET /report": "The [report](../use/reports.md) for the period, as one HTML page.",
    "GET /healthz": "Status 200 while results are being stored, and 503 otherwise. It needs no password.",
    "GET /metrics": "The newest results and the state of the links, [for Prometheus](#prometheus).",
    "GET /api/background": (
        "The boiler's degradation over its whole history. For the last 30 days, it also gives the wasted fuel, the "
        "savings, and O2 and CO against load."
    ),
    "GET /api/tuning": "For each band of load: CO against O2, the baseline, the O2 target and the CO knee.",
    "GET /api/totals": "The totals of this shift, this day and this month, for the plant and for each boiler.",
    "GET /api/to-do": "The list of what to do. Urgent tasks come first, then wrong readings, then the rest by cost.",
    "GET /api/handover": (
        "The handover of the shift that includes the time `at`. By default that is the present shift, or the shift "
        "before during the first two hours."
    ),
    "POST /api/logbook": (
        "Adds a note, a cleaning or a tune-up to the logbook. `time` is now by default. Leave `boiler` out for a "
        "note on the whole plant."
    ),
    "POST /api/alarms/{number}/acknowledge": (
        "Records that an operator has seen the alarm. The alarm stays active until its fault is gone."
    ),
    "POST /api/alarms/{number}/shelve": (
        "Keeps this boiler's alarms of this kind off the page and the webhook for `hours`. A value of 0 ends the "
        "shelving."
    ),
    "POST /api/alarms/{number}/tune-up": (
        "Records a tune-up, in answer to an alarm that asks whether there was one. Any other alarm gives status 409."
    ),
    "POST /api/logbook/{number}/remove": "Removes a logbook entry that was made by mistake.",
    "POST /api/baseline": (
        "With `relearn`, learns a new baseline from now on. With `adopt`, uses the baseline of the last replay, or "
        "gives status 409 if there is none."
    ),
}


def reading_routes():
    return table(("Route", "Query parameters", "What it returns"), _rows("GET"))


def changing_routes():
    return table(("Route", "Keys of the JSON body", "What it does"), _rows("POST"))


def _rows(method):
    description = create(None, WebSettings()).openapi()
    routes = {
        f"{verb.upper()} {path}": each for path, own in description["paths"].items() for verb, each in own.items()
    }
    if unmatched := routes.keys() ^ MEANINGS.keys():
        raise ValueError(f"the page's routes and MEANINGS in scripts/routes.py differ in {sorted(unmatched)}")
    return [
        (f"`{name}`", ", ".join(_parameters(route, description["components"]["schemas"])), MEANINGS[name])
        for name, route in routes.items()
        if name.startswith(method)
    ]


def _parameters(route, models):
    """Returns those of the query and of the body, the required ones first."""
    query = [each for each in route.get("parameters", ()) if each["in"] == "query"]
    found = [(each["name"], each["schema"], each["required"]) for each in query]
    if body := route.get("requestBody"):
        model = models[body["content"]["application/json"]["schema"]["$ref"].rpartition("/")[2]]
        found += [(name, schema, name in model.get("required", ())) for name, schema in model["properties"].items()]
    return [_described(*each) for each in sorted(found, key=lambda each: not each[2])]


def _described(name, schema, is_required):
    notes = ["required"] if is_required else []
    if "enum" in schema:
        notes.append(" or ".join(f"`{each}`" for each in schema["enum"]))
    if "minimum" in schema and "maximum" in schema:
        notes.append(f"{schema['minimum']:,g} to {schema['maximum']:,g}")
    if "maxItems" in schema:
        notes.append(f"up to {schema['maxItems']}")
    if schema.get("default"):
        notes.append(f"default `{schema['default']}`")
    return f"`{name}` ({'; '.join(notes)})" if notes else f"`{name}`"


TABLES = (reading_routes, changing_routes)
