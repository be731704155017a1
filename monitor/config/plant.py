"""The whole configuration file."""

import datetime
import re
import time
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from pydantic import Field, PlainValidator, PrivateAttr, SecretStr, ValidationInfo, field_validator, model_validator

from monitor.catalog.presentation import HeatingValue, Presentation, Units
from monitor.config.base import Duration, SubKeyError, Table
from monitor.config.boiler import Boiler
from monitor.config.connection import LocalPath, Login, PublishSettings, Token, check_url, url_of
from monitor.config.grafana import GrafanaSettings
from monitor.config.protocols import ADDRESS_KEYS, Source
from monitor.config.shard import WHOLE, Shard
from monitor.config.signal import Signal
from monitor.config.web import WebSettings
from monitor.config.zones import zone_named
from monitor.durations import DAY, HOUR, MINUTE
from monitor.errors import InputError
from monitor.hints import suggest


def _zone(name: Any, info: ValidationInfo) -> ZoneInfo:
    zone = zone_named(name)
    if info.context is not None:
        info.context["zone"] = zone  # for the dates further on
    return zone


def _shift_start(value: Any) -> int:
    """s after midnight."""
    if not (match := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", str(value).strip())):
        raise InputError(f'must be the time at which a shift begins, such as "06:00", not {value}')
    return HOUR * int(match[1]) + MINUTE * int(match[2])


ShiftStart = Annotated[int, PlainValidator(_shift_start)]


def check_id(boiler: str) -> None:
    # InfluxDB would store these characters changed, so the boiler would go by two names.
    if not 0 < len(boiler) <= 100 or boiler != boiler.strip() or re.search(r"[\\\x00-\x1f\x7f]", boiler):
        raise InputError(f"has the id {boiler!r}; use 1 to 100 characters, with no backslash or control character")


class Timing(Table):
    step: Duration = 60.0
    window: Duration = 300.0
    grace: Duration | None = None
    late: Duration = float(DAY)

    @model_validator(mode="before")
    @classmethod
    def _window_follows_step(cls, data: Any) -> Any:
        if isinstance(data, dict) and "step" in data and "window" not in data:
            step = cls.model_validate({"step": data["step"], "window": data["step"]}).step
            return data | {"window": f"{max(300 // step, 1) * step} s"}
        return data

    @model_validator(mode="after")
    def _whole_steps(self) -> Self:
        if self.step % 1 or self.step > DAY:
            raise SubKeyError("step", "must be whole seconds, from 1 s to 1 d")
        if self.window % self.step or self.window > 3600 * self.step:
            raise SubKeyError("window", "must be a whole number of steps, 3,600 at most")
        return self

    @property
    def wait(self) -> float:
        """How long after its end a step is closed."""
        return self.grace or (5.0 if self.step >= 10 else 2.0)

    def first_number(self, start: float) -> float:
        """When a monitor that has readings from `start` on gives its first number: they must cover half a window."""
        return ((start + self.window / 2) // self.step + 1) * self.step + self.wait

    @property
    def recent(self) -> float:
        """How long after its start a result counts as the present in InfluxDB."""
        return max(300, 3 * self.step + self.wait)


class StoreSettings(Table):
    path: LocalPath = Field(default=Path("boiler-monitor.db"), validate_default=True)
    keep: Duration | None = None

    @property
    def keys(self) -> Path:
        """The folder of the generated OPC UA certificate."""
        return self.path.parent / "pki"

    @field_validator("keep")
    @classmethod
    def _long_enough(cls, keep: float | None) -> float | None:
        if keep is not None and keep < 14 * DAY:
            raise InputError("must be 14 days or more, since baselines are learnt from stored results")
        return keep


class FileSettings(Table):
    """For what a file leaves open."""

    date_order: Literal["day-first", "month-first", "year-first"] | None = None
    decimal: Literal[".", ","] | None = None
    good_quality: tuple[int | str, ...] | None = None
    check_units: bool = True
    header: tuple[str, ...] = ()
    time_column: tuple[str, ...] = ()
    time_format: str | None = None
    date: datetime.date | None = None

    @field_validator("time_column", mode="before")
    @classmethod
    def _one_or_more(cls, names: Any) -> Any:
        return [names] if isinstance(names, str) else names

    @field_validator("time_format")
    @classmethod
    def _reads_times(cls, form: str | None) -> str | None:
        try:
            if form is not None:
                time.strptime(f"{datetime.datetime(2025, 1, 31, tzinfo=datetime.UTC):{form}}", form)
            sound = form is None or re.search("%[djHIcxX]", form) is not None
        except (ValueError, re.error):
            sound = False
        if not sound:
            raise InputError('must be made of the codes %Y, %m, %d, %H, %M and %S, as in "%d%m%Y %H%M"')
        return form


class InfluxSettings(Login):
    url: Annotated[str, url_of("http", "https")]
    bucket: str = Field(min_length=1)
    org: str | None = None
    token: Token = None
    ca_certificate: LocalPath | None = None

    @model_validator(mode="after")
    def _certificate_fits(self) -> Self:
        if self.ca_certificate and urlsplit(self.url).scheme != "https":
            raise InputError("has ca_certificate, which needs an https:// url")
        return self


class WebhookSettings(Table):
    url: SecretStr  # such addresses often hold their key
    token: Token = None

    @field_validator("url")
    @classmethod
    def _is_http(cls, url: SecretStr) -> SecretStr:
        if not url.get_secret_value().startswith("${"):
            check_url(url.get_secret_value(), ("http", "https"))
        return url


class Plant(Table):
    timezone: Annotated[ZoneInfo, PlainValidator(_zone)] = ZoneInfo("UTC")
    heating_value: HeatingValue = "hhv"
    units: Units = "si"
    shifts: tuple[ShiftStart, ...] = Field((6 * HOUR, 14 * HOUR, 22 * HOUR), min_length=1)
    engine: Timing = Field(default_factory=Timing)
    sources: dict[str, Source] = Field(default_factory=dict)
    boilers: dict[str, Boiler]
    store: StoreSettings = Field(default_factory=dict, validate_default=True)
    influxdb: InfluxSettings | None = None
    grafana: GrafanaSettings = Field(default_factory=GrafanaSettings)
    webhook: WebhookSettings | None = None
    publish: PublishSettings | None = None
    web: WebSettings | None = None
    files: FileSettings = Field(default_factory=FileSettings)
    _written: dict[str, Any] = PrivateAttr(default_factory=dict)
    _shard: Shard = PrivateAttr(WHOLE)
    _path: Path | None = PrivateAttr(None)

    def as_written(self, boilers: dict[str, Any], shard: Shard) -> Self:
        sources = {name: source.for_shard(shard.number) for name, source in self.sources.items()}
        publish = self.publish.for_shard(shard.number) if self.publish else None
        plant = self.model_copy(update={"sources": sources, "publish": publish})
        plant._written, plant._shard = boilers, shard
        return plant

    def read_from(self, path: Path) -> Self:
        self._path = path
        return self

    @property
    def path(self) -> Path | None:
        """Of the configuration file."""
        return self._path

    @property
    def shard(self) -> Shard:
        """Whose boilers these are."""
        return self._shard

    @property
    def written(self) -> dict[str, Any]:
        """Each boiler's table as the file has it, with what it takes from its kind."""
        return self._written

    @property
    def presentation(self) -> Presentation:
        return Presentation(self.heating_value, self.units)

    @field_validator("heating_value", "units", mode="before")
    @classmethod
    def _in_any_case(cls, word: Any) -> Any:
        return word.lower() if isinstance(word, str) else word

    @model_validator(mode="after")
    def _boilers_share_the_presentation(self) -> Self:
        for boiler in self.boilers.values():
            boiler.present_as(self.presentation)
        return self

    @field_validator("boilers")
    @classmethod
    def _named_well(cls, boilers: dict[str, Boiler]) -> dict[str, Boiler]:
        for boiler in boilers:
            check_id(boiler)
        return boilers

    @model_validator(mode="after")
    def _addresses_fit_sources(self) -> Self:
        for boiler_id, boiler in self.boilers.items():
            for name, signal in boiler.signals.items():
                try:
                    if signal.source is not None:
                        self._check_address(signal, signal.source)
                except InputError as error:
                    raise SubKeyError(f"boilers.{boiler_id}.signals.{name}", str(error)) from None
        return self

    def _check_address(self, signal: Signal, name: str) -> None:
        if (source := self.sources.get(name)) is None:
            raise InputError(f'names the unknown source "{name}"; {suggest(name, self.sources)}')
        protocol, given = source.protocol, signal.address_keys
        if protocol.locators[0] not in given:
            raise InputError(f"needs a {protocol.locators[0]}, because {name} is {source.url}")
        for key in (key for key in given if protocol not in ADDRESS_KEYS[key]):
            owners = " and ".join(each.label for each in ADDRESS_KEYS[key])
            raise InputError(f"has {key}, which applies only to {owners}, but {name} is {source.url}")
        source.check_address(signal)

    def chosen(self, boiler_id: str | None) -> list[str]:
        """The boiler that --boiler names, or all."""
        if boiler_id is not None and boiler_id not in self.boilers:
            raise InputError(f'--boiler: there is no boiler "{boiler_id}"; {suggest(boiler_id, self.boilers)}')
        return list(self.boilers) if boiler_id is None else [boiler_id]

    def live(self) -> Self:
        """The plant without the signals that only files have, which then take their defaults."""
        boilers = {}
        for boiler_id, boiler in self.boilers.items():
            if in_files := [name for name in boiler.channels if not boiler.signals[name].source]:
                try:
                    boiler = boiler.with_signals(dict.fromkeys(in_files))
                except InputError:
                    why = f"there is no source or value for {', '.join(in_files)}"
                    raise InputError(f"boilers.{boiler_id}.signals cannot run live: {why}") from None
            boilers[boiler_id] = boiler
        return self.model_copy(update={"boilers": boilers})
