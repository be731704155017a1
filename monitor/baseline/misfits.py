"""Notices a change of the configuration after which a learnt baseline no longer fits."""

from monitor.baseline.checks import CHECKS
from monitor.baseline.curves import QUANTITIES, Baseline
from monitor.catalog.signals import analyser_among, signal_of
from monitor.config.boiler import Boiler
from monitor.config.protocols import PROTOCOLS
from monitor.config.where import joined, spelt

NO_LONGER_FITS = "no longer fits"  # what the field `baseline` then says
SAME = 0.04  # the share by which a heating value or a rating may be corrected
SAME_FOR_A_CHECK = 0.01  # the same for a heating value, which moves the cross-checks by as much
_LOCATORS = {key for protocol in PROTOCOLS for key in protocol.locators}
_RATINGS = {"steam_flow": "rated_steam_flow", "fuel_flow": "rated_input", "load": None}


def load_signal(boiler: Boiler) -> str:
    rated = [name for name, key in _RATINGS.items() if name in boiler.meters and (key is None or getattr(boiler, key))]
    rated.sort(key=lambda name: boiler.meters[name].is_derived)
    return next(iter(rated), "the heat output" if boiler.has_load else "none")


def _has_load_from_feedwater(boiler: Boiler) -> bool:
    return load_signal(boiler) == "steam_flow" and boiler.meters["steam_flow"].is_derived


def _own_signals(boiler: Boiler) -> dict[str, tuple[str, ...]]:
    """Of each curve. All of them also depend on the load."""
    own = {"o2": (analyser_among(boiler.meters),), "co": ("co",), "flue_temperature": ("flue_temperature",)}
    return own | {name: check.signals for name, check in CHECKS.items()}


def learnt_with(boiler: Boiler) -> dict[str, str | float]:
    """The settings that the curves depend on, each under the words that a message uses for it."""
    load, found = load_signal(boiler), dict[str, str | float]()
    for flow, (fuel, _) in boiler.fuels.items():
        key = "the fuel" if flow == "fuel_flow" else f"the fuel {flow.removeprefix('fuel_flow_')}"
        found |= {key: fuel.state, f"the heating value of {key}": float(fuel.as_fired.hhv)}
    found["the signal that gives the load"] = load
    if rating := "rated_output" if load == "the heat output" else _RATINGS.get(load):
        found[rating] = float(getattr(boiler, rating))
    wanted = {load, *(signal for signals in _own_signals(boiler).values() for signal in signals)}
    for channel, signal in boiler.signals.items():
        if signal_of(channel) in wanted:
            meter = boiler.meters[channel]
            tag = [str(value) for key, value in signal.address_keys.items() if key in _LOCATORS]
            found[f"the unit of {channel}"] = f"{meter.unit.scale:.6g} {meter.unit.offset:.6g}"
            found[f"the scale of {channel}"] = f"{meter.conditioning.scale:.3g} {meter.conditioning.offset:.3g}"
            found[f"the basis of {channel}"] = "wet" if meter.wet else "dry"
            found[f"the tag of {channel}"] = " ".join(tag) or signal.column or channel
            found[f"the where of {channel}"] = spelt(joined(boiler.where, signal.where))
    return found


def misfits(boiler: Boiler, baseline: Baseline) -> dict[str, str]:
    """By quantity or cross-check, the first setting that has changed since its curve was learnt."""
    found: dict[str, str] = {}
    now = learnt_with(boiler) if baseline.learnt_with else {}
    names = [*QUANTITIES, *(name for name in CHECKS if name in (baseline.curves or {}))]
    for key, then in baseline.learnt_with.items():
        if (value := now.get(key, then)) == then:
            continue
        change = abs(value / then - 1) if isinstance(value, float) and isinstance(then, float) else 1.0
        signal, own = signal_of(key.rpartition(" of ")[2]), _own_signals(boiler)
        is_common = signal == load_signal(boiler) or not any(signal in each for each in own.values())
        is_common |= signal == "feedwater_flow" and _has_load_from_feedwater(boiler)
        for name in names:
            follows_it = key.startswith("the heating value") and name in CHECKS and CHECKS[name].follows_the_fuel
            if (is_common or signal in own[name]) and change > (SAME_FOR_A_CHECK if follows_it else SAME):
                found.setdefault(name, key)
    return found
