import re
import signal
import tomllib
from urllib.request import urlopen

from pytest import approx

from tests.support.manual import ROOT, blocks
from tests.support.safekeeping import run
from tests.support.servers import eventually, listening
from tests.support.tutorials import Reader, missing

# The simulated load and weather follow the season and the hour, and the efficiency follows them.
SEASONS = 2.0


def figure(before, text):
    return float(re.search(rf"{re.escape(before)} +([\d.]+)", text)[1])


def test_a_shown_line_may_differ_in_its_numbers_but_not_in_its_words():
    shown = "ok  b1.o2  3.1 % (came as ...)"
    assert missing(shown, "ok b1.o2 -12.25 % (came as Double)") == []
    assert missing(shown, "FAIL b1.o2 3.1 % (came as Double)") == [shown]
    assert missing(shown, "ok b2.o2 3.1 % (came as Double)") == [shown]


def test_the_check_after_installing_prints_what_the_page_shows(tmp_path):
    page = blocks(ROOT / "docs/start/installing.md")
    at = next(index for index, (_, text) in enumerate(page) if text.startswith("boiler-monitor "))
    (_, commands), (_, shown) = page[at : at + 2]
    printed = "".join(run(tmp_path, line.removeprefix("boiler-monitor ")) for line in commands.splitlines())
    assert set(shown.splitlines()) - set(printed.splitlines()) == {"..."}


def test_the_first_boiler_gives_a_number_a_page_and_an_alarm(tmp_path):
    with Reader("first-boiler.md", tmp_path, ports=(4840, 8080, 9000, 5020)) as reader:
        _, simulator = reader.start()
        reader.waits_for(simulator)
        reader.sees(reader.run())

        reader.save("monitor.toml", "toml")
        shown = reader.sees(checked := reader.run())
        assert figure("efficiency", checked) == approx(figure("efficiency", shown), abs=SEASONS)

        monitor, results = reader.start()
        reader.waits_for(results)
        for path, words in (("", "<title>Boilers"), ("api/plant", "Boiler 1")):
            with urlopen(f"http://127.0.0.1:{reader.ports[8080]}/{path}", timeout=30) as answer:
                assert words in answer.read().decode()
        monitor.send_signal(signal.SIGTERM)
        assert monitor.wait(30) == 0

        reader.save("receiver.py", "python")
        _, received = reader.start()
        eventually(lambda: listening(reader.ports[9000]))
        reader.save("monitor.toml", "toml", mode="a")
        reader.sees(reader.run())
        reader.waits_for(received)

        reader.save("plc.py", "python")
        reader.start()
        eventually(lambda: listening(reader.ports[5020]))
        reader.save("plc.toml", "toml")
        shown = reader.sees(checked := reader.run())
        for name in ("b1.o2", "b1.flue_temperature", "efficiency"):
            assert figure(name, checked) == figure(name, shown)
        assert reader.unread == []


def test_the_historian_file_gives_an_alarm_and_a_report(tmp_path):
    def read(name):
        return (tmp_path / name).read_text("utf-8")

    with Reader("historian-file.md", tmp_path) as reader:
        reader.run()
        reader.sees(read("export.csv")[:1000], "csv")
        reader.sees(reader.run())
        reader.sees(draft := read("monitor.toml"))

        reader.save("monitor.toml", "toml")
        drafted, confirmed = (tomllib.loads(text)["boilers"]["b1"]["signals"] for text in (draft, read("monitor.toml")))
        changed = {name for name in drafted | confirmed if drafted.get(name) != confirmed.get(name)}
        assert changed == {"o2", "fuel_flow", "steam_flow", "steam_pressure"}

        shown = reader.sees(summary := reader.run())
        assert figure("Efficiency (HHV)", summary) == approx(figure("Efficiency (HHV)", shown), abs=SEASONS)
        assert "Alarms: Excess-air drift 1\n" in summary
        reader.sees(reader.run())

        reader.sees(reader.run())
        for words in ("What to do", "What was not watched", "Tuning and savings", "where 42 are needed"):
            assert words in read("report.html")
        assert reader.unread == []
