"""How soon each view of the page answers, with ten years of one boiler and with a month of a thousand.

Run as: python -m benchmarks.page [years] [fleet]
"""

import statistics
import sys
import threading
import time

from benchmarks.measuring import MONITOR, cost, workplace
from monitor.simulator.history import write_csv
from monitor.simulator.model import SimulatedBoiler
from monitor.store.results import Store
from scripts.markdown import table
from tests.support.plants import cli, write_config
from tests.support.running import FAST, running
from tests.support.servers import eventually, free_port, listening
from tests.support.simulated import DAY, PROFILE
from tests.support.web import request

FLEET, ROUNDS = 1000, 5
CONSTANTS = {"o2": 3, "co": 20, "flue_temperature": 170, "air_temperature": 20, "steam_flow": 20, "steam_pressure": 10}
CONSTANTS |= {"feedwater_temperature": 105, "fuel_flow": 1085, "load": 71, "firing": 1}


def history(path, end, days, step):
    write_csv(path, SimulatedBoiler(PROFILE, end - days * DAY, step, 0, []), days * DAY // step)
    return path


def held_still():
    """The simulated boiler, with a constant for each signal, so that it runs with no server."""
    table = PROFILE.settings()
    return table | {"signals": {name: keys | {"value": CONSTANTS[name]} for name, keys in table["signals"].items()}}


def seconds(port, path):
    start = time.perf_counter()
    answer = request(port, path)
    assert answer.status == 200, answer.data
    return time.perf_counter() - start, answer


def show(port, paths):
    rows = []
    for name, path in paths.items():
        began, times = time.perf_counter(), []
        while True:
            took, answer = seconds(port, path)
            times.append(took)
            if not (isinstance(found := answer.json(), dict) and found.get("pending")):
                break
            time.sleep(2)
        complete = time.perf_counter() - began
        times += [seconds(port, path)[0] for _ in range(ROUNDS)]
        rows.append([name, f"{max(times):.2f}", f"{statistics.median(times):.2f}", f"{complete:.1f}"])
    print(table(["Request", "Slowest answer, s", "Median, s", "Complete after, s"], rows))


def lateness(monitor, count=20):
    """The longest time from the end of a step until its result is in the store."""
    found, newest = [], 0
    with Store(monitor.store_path) as store:
        while len(found) <= count:
            if (last := store.last("b1", time.time() - 60, time.time() + 60)) and last.end > newest:
                found.append(time.time() - (newest := last.end))
            time.sleep(0.01)
    return max(found[1:])


def years(folder, port, now):
    config = write_config(folder, PROFILE.settings())
    cli("replay", config, history(folder / "years.csv", now - 34 * DAY, 3616, 3600), env={})
    cli("replay", config, history(folder / "month.csv", now, 34, 60))
    write_config(folder, held_still(), engine=FAST, web={"listen": f"127.0.0.1:{port}"})
    with running(config) as monitor:
        eventually(lambda: listening(port) and request(port, "/healthz").status == 200)
        time.sleep(30)  # in which the monitor adds up its days
        since = {days: f"boiler=b1&from={now - days * DAY}&to={now}" for days in (1, 34, 365, 3650)}
        show(
            port,
            {
                "A day's trend": f"/api/trend?{since[1]}",
                "A year's trend": f"/api/trend?{since[365]}&by=day",
                "Ten years' trend": f"/api/trend?{since[3650]}&by=day",
                "Degradation and waste": "/api/background?boiler=b1",
                "Tuning": "/api/tuning?boiler=b1",
                "Totals": "/api/totals",
                "What to do": "/api/to-do",
                "Handover": "/api/handover",
            },
        )
        quiet, stop = lateness(monitor), threading.Event()

        def export():
            while not stop.is_set():
                for days in (34, 3650):
                    seconds(port, f"/api/export?{since[days]}")

        (thread := threading.Thread(target=export)).start()
        busy = lateness(monitor)
        stop.set()
        thread.join()
        print(f"The latest result came {busy:.2f} s after its step during exports, and {quiet:.2f} s without")


def fleet(folder, port, now):
    ids = {"ids": [f"b{{1..{FLEET}}}"]}
    config = write_config(folder, boilers={}, kinds={"gas": PROFILE.settings() | ids})
    file = history(folder / "month.csv", now, 31, 3600)
    cost([*MONITOR, "replay", config, file])
    write_config(folder, boilers={}, kinds={"gas": held_still() | ids}, web={"listen": f"127.0.0.1:{port}"})
    with running(config):
        eventually(lambda: listening(port) and request(port, "/healthz").status == 200)
        while request(port, "/api/plant").json()["boilers"][0]["time"] is None:
            time.sleep(2)
        time.sleep(120)  # in which the monitor adds up its days
        tiles = "&".join(f"boiler=b{n}" for n in range(1, 25))
        paths = {"Overview": "/api/plant", "Trends of 24 tiles": f"/api/sparks?{tiles}", "Totals": "/api/totals"}
        show(port, paths | {"What to do": "/api/to-do", "Handover": "/api/handover"})


def main(names):
    for trial in (each for each in (years, fleet) if each.__name__ in names or not names):
        with workplace() as folder:
            trial(folder, free_port(), int(time.time() // 3600 * 3600))


if __name__ == "__main__":
    main(sys.argv[1:])
