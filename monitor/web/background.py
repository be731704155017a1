"""What the page shows of a boiler's longer history."""

from monitor.analysis.hours import DAY
from monitor.analysis.review import review
from monitor.analysis.tuning import tuning
from monitor.catalog.presentation import Presentation
from monitor.config.plant import Plant
from monitor.report import figures, summary
from monitor.report.tuning import as_json, sentences
from monitor.store.database import FOREVER
from monitor.store.results import Store
from monitor.store.tuning import record
from monitor.web.models import Background

RECENT = 30 * DAY


def background_of(plant: Plant, store: Store, boiler: str) -> Background:
    if (whole := record(store, boiler, -FOREVER, FOREVER)) is None:
        return Background(findings=["There is no history yet."], figures={})
    settings, rows = plant.boilers[boiler], whole.rows
    found, recent = review(settings, rows), rows.steps(rows.time > rows.time[-1] - RECENT)
    tuned = tuning(settings, whole, int(recent.time[0]), found.degradation.cleanings if found.degradation else ())
    drawn = {
        "o2": figures.o2_against_load(recent, tuned),
        "co": figures.against_load(recent, "co_dry_ppm"),
        "sawtooth": figures.sawtooth(found, Presentation()),  # the page converts it
    }
    return Background(
        findings=list(summary.degradation_sentences(found)),
        figures={name: each for name, each in drawn.items() if each},
        tuning=sentences(tuned, plant.timezone),
        waste=as_json(tuned, plant.timezone)["waste"],
    )
