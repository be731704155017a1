"""The summary that ends a replay."""

from collections import Counter
from collections.abc import Sequence
from datetime import tzinfo

from monitor.analysis import wording
from monitor.analysis.accounts import account_of
from monitor.analysis.totals import RunningTotals
from monitor.baseline import weather
from monitor.catalog.alarms import ALARMS
from monitor.catalog.fields import FIELDS
from monitor.clock import local
from monitor.config.boiler import Boiler
from monitor.config.zones import zone_name
from monitor.hints import first_few
from monitor.runs.summary import RunSummary
from monitor.sources.files.reader import ReadStats


def print_read_stats(stats: ReadStats) -> None:
    skipped = +stats.skipped
    print(f"Rows read: {stats.rows:,}. Cells skipped: {skipped.total():,}.")
    for warning in stats.warnings:
        print(f"  WARNING: {warning}")
    for reason, count in skipped.most_common(12):
        print(f"  {count:>10,} {reason}")


def _print_totals(totals: RunningTotals, boiler: Boiler) -> None:
    is_direct = "efficiency_direct_hhv_pct" in totals.fields
    account = account_of(totals.amounts, totals.end - totals.start, boiler, is_direct=is_direct)
    shown = boiler.presentation
    if found := wording.lines(account, shown):
        print("  Totals:")
    for line in found:
        print(f"    {line.label:40}{line.text:>10} {line.unit}{line.remark and f' ({line.remark})'}".rstrip())
    estimated = wording.estimated_fuel_sentence(account, boiler)
    for sentence in filter(None, (estimated, wording.cycling_sentence(account, shown), *wording.caveats(account))):
        print(f"  {sentence}")


def print_summary(summary: RunSummary, boiler: Boiler, zone: tzinfo) -> None:
    totals = summary.totals
    if totals.start > totals.end:
        print(f"{summary.boiler}: the store has nothing in this period")
        return
    changed = "" if summary.changed_rows is None else f"; {summary.changed_rows:,} results new or changed"
    print(f"{summary.boiler}: {local(totals.start, zone)} to {local(totals.end, zone)} ({zone_name(zone)}){changed}")
    for note in summary.notes:
        print(f"  {note}")
    print("  Hours: " + ", ".join(f"{name} {hours:,.1f}" for name, hours in totals.hours.items()))
    if means := totals.means:
        print("  Means while firing, weighted by energy:")
    on_basis = means | {name: share for name, share in boiler.presentation.on_basis(means).items() if name in means}
    for name, share in on_basis.items():
        basis = f" of the {boiler.presentation.basis}" if FIELDS[name].unit == "% of HHV" else ""
        print(f"    {FIELDS[name].title:30}{share:z7.2f} %{basis}")
    _print_totals(totals, boiler)
    alarms = _alarms(summary)
    print("  Alarms: " + (", ".join(f"{name} {count}" for name, count in alarms.most_common()) or "none"))
    for sentence in totals.coverage.sentences():
        print(f"  Not watched: {sentence}")
    if totals.coverage.gaps:
        print(f"  Gaps in the file: {totals.coverage.gaps:,}, of {totals.coverage.gap_hours:,.1f} hours in all")
    if totals.follows_the_weather:
        print(f"  {weather.FINDING}")
    for warning in summary.warnings:
        print(f"  WARNING: {warning}")


def print_fleet(run_summaries: Sequence[RunSummary]) -> None:
    """What a reader would otherwise have to scroll back for."""
    alarmed = +Counter({each.boiler: _alarms(each).total() for each in run_summaries})
    empty = [each.boiler for each in run_summaries if "efficiency_hhv_pct" not in each.totals.means]
    print(f"{len(run_summaries):,} boilers")
    for what, names in (
        ("With alarms", [f"{boiler} ({count:,})" for boiler, count in alarmed.most_common()]),
        ("With no efficiency", empty),
    ):
        print(f"  {what}: {first_few(names) or 'none'}")


def _alarms(summary: RunSummary) -> Counter[str]:
    return Counter(ALARMS[each.alarm].label for each in summary.alarms)
