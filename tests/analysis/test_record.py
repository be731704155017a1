from monitor.analysis.record import OF_EVERY_HOUR
from monitor.config.load import load
from monitor.report import material, page
from monitor.store import summaries, tuning
from monitor.store.results import Store
from tests.releases.test_store import assert_holds
from tests.support.plants import cli, write_config
from tests.support.simulated import PROFILE, write_history


def test_a_long_report_is_what_it_would_be_with_every_number_of_every_hour_at_once(tmp_path, monkeypatch):
    history = write_history(tmp_path / "history.csv", 100, "fouling=3", "excess-air=1.5@80d", "fuel-meter=5@50d")
    cli("replay", config := write_config(tmp_path, PROFILE.settings()), history)
    plant = load(config)
    monkeypatch.setattr(summaries, "READ_AT_ONCE", 500)
    with Store(plant.store.path) as store:
        ours = page.section(material.gather(plant, store, "b1", 0, 2**40))
        every = summaries.hourly(store, "b1")
        assert sum(name in OF_EVERY_HOUR for name in every.numbers) < len(every.numbers) / 3
        for name in ("OF_EVERY_HOUR", "OF_THE_LAST_YEAR"):
            monkeypatch.setattr(tuning, name, None)
        monkeypatch.setattr(summaries, "READ_AT_ONCE", 10**6)
        monkeypatch.setattr("monitor.store.ledger.SECONDS_AT_ONCE", 10**10)
        whole = page.section(material.gather(plant, store, "b1", 0, 2**40))
    assert whole["json"]["alarms"] and whole["json"]["actions"]
    assert_holds(ours["json"], whole["json"])
    assert_holds(ours["figures"], whole["figures"])
