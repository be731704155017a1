"""How long the short commands take, against loading NumPy. Run as: python -m benchmarks.startup"""

import sys

from benchmarks.measuring import MONITOR, ROOT, in_turn, show, workplace


def main():
    commands = {f"calc {path.name}": [*MONITOR, "calc", path] for path in sorted(ROOT.glob("config/examples/*.toml"))}
    with workplace():
        costs = in_turn(
            {"numpy": [sys.executable, "-c", "import numpy"], "--help": [*MONITOR, "--help"], **commands}, 15
        )
    numpy = costs.pop("numpy")
    for name, each in costs.items():
        show(name, each.seconds, numpy.seconds, "s", "12 at most" if name in commands else "3 at most")


if __name__ == "__main__":
    main()
