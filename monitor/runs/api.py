"""The heat balance as one function."""

import logging
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.balance.timeless import evaluated, samples_of
from monitor.baseline.cleanliness import with_stated_surfaces
from monitor.catalog.fields import FIELDS, field_of, in_order
from monitor.config.boiler import Boiler
from monitor.config.doubts import contradicting_ratings, guessed_meanings
from monitor.config.load import checked
from monitor.errors import InputError
from monitor.hints import suggest
from monitor.physics import Array
from monitor.readings.buckets import STEPS_AT_ONCE
from monitor.readings.conditioning import Conditioner
from monitor.series.group import Group, alone

log = logging.getLogger(__name__)


def heat_balance(fuel: str | dict[str, Any], *, fields: Iterable[str] | None = None, **inputs: Any) -> dict[str, Any]:
    """The result fields of `boiler-monitor calc`, for single values or whole arrays.

    `fuel` is a library name or a table as in the configuration. Every other argument is a boiler's setting or one of
    its signals, by its name there. A signal is a text such as "180 degC", or `(values, unit)`, or for an analyser
    `(values, unit, basis)`, or a table whose "value" may be an array.

    Arrays broadcast against each other, and each element is a balance of its own. Where one has no number it is NaN,
    and `status` and `reason` say why. pandas Series are matched by their index. If those differ, the elements follow
    the first, then the labels that it lacks, and the result's "index" has them all.

    `fields` names the fields that are wanted, which saves the time for the others. The result then has only those,
    with `status` and `reason`.

    Wrong names and units raise ValueError, and so does a field that these inputs do not give.
    """
    wanted = None if fields is None else _wanted(fields)
    settings = {name: inputs.pop(name) for name in [*inputs] if name in Boiler.model_fields}
    signals, arrays = {}, {}
    for name, given in inputs.items():
        signal = dict(zip(("value", "unit", "basis"), given, strict=False)) if isinstance(given, tuple) else given
        if isinstance(signal, dict) and np.ndim(signal.get("value", 0)):
            arrays[name] = signal["value"]
            signal = signal | {"value": None}
        signals[name] = signal
    arrays, index = _aligned(arrays)
    # No element follows another in time, so nothing settles and nothing freezes.
    timeless = {"settle": "0 s", "frozen_after": "3650 d"}
    table = {"fuel": fuel, "details": True, **settings, **timeless, "signals": signals}
    boiler = checked(Boiler, table)
    for warning in (*contradicting_ratings(boiler), *guessed_meanings(boiler, table)):
        log.warning("%s", warning)
    group = alone("boiler", boiler)
    if counters := [name for name in group.channels if group.design.meters[name].counts]:
        raise InputError(f"{counters[0]} is a counter, but no element follows another in time; give its flow")
    shape = np.broadcast_shapes(*(values.shape for values in arrays.values()))
    if missing := sorted({*group.channels} - arrays.keys()):
        raise InputError(f"{missing[0]} needs a value")
    if 0 in shape:
        raise InputError("the arrays are empty")

    count, flat = int(np.prod(shape)), [np.broadcast_to(arrays[name], shape).ravel() for name in group.channels]
    readings = np.reshape(flat, (len(flat), count))
    parts = [_fields(group, readings[:, n : n + STEPS_AT_ONCE], wanted) for n in range(0, count, STEPS_AT_ONCE)]
    joined = {name: np.concatenate([part.pop(name).ravel() for part in parts]) for name in in_order({*parts[0]})}
    found = {name: values.reshape(shape) if shape else values.item() for name, values in joined.items()}
    return found if index is None else found | {"index": index}


def _wanted(fields: Iterable[str]) -> set[str]:
    names = [fields] if isinstance(fields, str) else [*map(str, fields)]
    for name in names:
        try:
            field_of(name)
        except KeyError:
            raise InputError(f'fields has "{name}", which is not a result field; {suggest(name, FIELDS)}') from None
    return {*names, "status", "reason"}


def _aligned(given: dict[str, Any]) -> tuple[dict[str, Array], Any]:
    """As arrays, and their common pandas index if they came with different ones. pandas need not be installed."""
    indexes = {name: values.index for name, values in given.items() if hasattr(values, "reindex")}
    first = next(iter(indexes.values()), None)
    common = None
    if not all(index.equals(first) for index in indexes.values()):
        if plain := sorted(given.keys() - indexes.keys()):
            raise InputError(f"{plain[0]} has no index, and the indexes of the others differ; make it a Series too")
        for name, index in indexes.items():
            if not index.is_unique:
                raise InputError(f"the index of {name} has a label twice, so it cannot be matched with the others")
            common = index if common is None else common.append(index.difference(common, sort=False))
        given = {name: values.reindex(common) for name, values in given.items()}
    floats = {name: values.astype("float64") if name in indexes else values for name, values in given.items()}
    return {name: np.asarray(values, np.float64) for name, values in floats.items()}, common


def _fields(group: Group, values: Array, wanted: set[str] | None) -> dict[str, NDArray[Any]]:
    """`values` has a row for each of the group's channels."""
    # No element follows another, so nothing tells the usual failure codes from readings.
    condition = Conditioner([meter.conditioning._replace(failure_codes=()) for _, meter in group.flat_meters()])
    needed = None if wanted is None else wanted | {"efficiency_hhv_pct"}  # by the surfaces
    evaluation = evaluated(group, condition(samples_of(values)), values.shape[1], needed)
    results = evaluation.results
    if wanted is None or not wanted <= {"status", *results.texts, *results.numbers}:
        results = with_stated_surfaces(evaluation, group.boilers["boiler"])
    given: dict[str, NDArray[Any]] = {**results.all_texts(), **results.numbers}
    del given["duration_s"], given["steady"]
    if wanted is not None and (lacking := in_order(wanted - given.keys())):
        cure = "a call without fields returns all that they give"
        raise InputError(f"these inputs do not give {' or '.join(lacking)}; {cure}")
    return given if wanted is None else {name: given[name] for name in wanted}
