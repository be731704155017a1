"""Requests to an InfluxDB server of generation 1, 2 or 3."""

import contextlib
import gzip
import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

from influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException
from urllib3 import make_headers
from urllib3.exceptions import HTTPError, NewConnectionError

from monitor.clock import iso
from monitor.config.authority import trusting
from monitor.config.plant import InfluxSettings
from monitor.errors import InputError, MonitorError, describe

TIMEOUT = 10_000  # ms
LONGEST_RETRY_AFTER = 600.0
LONGEST_QUOTE = 300  # characters of what the server says
COMPRESSION = 4  # gzip's level; higher ones gain little, and take twice as long
NOT_IMPLEMENTED = 501
REFUSALS = (400, 422)
"""These statuses may be about a point, or about the whole request."""


class Dropped(NamedTuple):
    """The points of a write that InfluxDB did not store."""

    points: int = 0
    why: str = ""

    @property
    def are_too_old(self) -> bool:
        return "retention" in self.why.lower()


class InfluxError(MonitorError):
    """`status` is the HTTP status, or 0 where there was no answer. `said` is the server's own words."""

    def __init__(self, message: str, status: int = 0, said: str = "", retry_after: float = 0.0) -> None:
        super().__init__(message)
        self.status, self.said, self.retry_after = status, said, retry_after


def boiler_condition(boiler: str) -> str:
    """The condition in InfluxQL. An id holds no backslash."""
    return "\"boiler\" = '{}'".format(boiler.replace("'", "\\'"))


class InfluxServer:
    """The client's batching writer gives up in silence, so every request here is synchronous and raises."""

    def __init__(self, settings: InfluxSettings) -> None:
        self.settings = settings
        self.version = ""
        self._secrets = [secret.get_secret_value() for secret in (settings.token, settings.password) if secret]
        try:
            tls = trusting(settings.ca_certificate) if settings.url.lower().startswith("https") else None
        except InputError as error:
            raise InfluxError(f"influxdb.{error}") from None
        self._client = InfluxDBClient(settings.url.rstrip("/"), timeout=TIMEOUT, ssl_context=tls)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def identify(self) -> None:
        """Pings it, unless it has answered the last request."""
        if not self.version:
            headers = self._request("GET", "/ping").headers
            self.version = headers.get("X-Influxdb-Version", "").lstrip("v")
            if not self.version:
                raise InfluxError(f"{self.settings.url} answers, but not as InfluxDB does; check influxdb.url")

    @property
    def generation(self) -> int:
        self.identify()
        # Cloud names no number, and speaks as 2 does.
        return int(self.version[0]) if self.version[:2] in ("1.", "3.") else 2

    @property
    def _target(self) -> dict[str, str]:
        database, _, policy = self.settings.bucket.partition("/")
        if self.generation == 1:
            return {"db": database, "rp": policy}
        return {"bucket": self.settings.bucket, "org": self.settings.org or ""}

    def write(self, lines: Sequence[str]) -> Dropped:
        """A partial write is no error, since the server has stored all that it ever will. Generation 3 makes none."""
        path = "/write" if (generation := self.generation) == 1 else "/api/v2/write"
        body = gzip.compress("\n".join(lines).encode(), COMPRESSION)
        try:
            answer = self._request("POST", path, self._target | {"precision": "s"}, body)
        except InfluxError as error:
            partial = re.search(r"partial write: .*dropped=(\d+)", error.said)
            if not (partial and error.status in REFUSALS and generation < 3):
                raise
            # Generation 1 does not count the lines that it cannot parse.
            return Dropped(max(int(partial[1]), error.said.count("unable to parse")), error.said[:LONGEST_QUOTE])
        if answer.status != 204:  # such as a proxy's login page
            raise InfluxError(f"{self.settings.url} answers a write with {answer.status}, not 204; check influxdb.url")
        return Dropped()

    def write_valid(self, line: str) -> Dropped:
        """For a line with nothing wrong in it, so that a refusal must be about the request."""
        try:
            return self.write([line])
        except InfluxError as error:
            if error.status not in REFUSALS:
                raise
            raise InfluxError(f"{error}; {self._cure_for_a_refusal(error.said)}", error.status, error.said) from None

    def try_writing(self) -> None:
        """A ping passes with any login. Writing a comment tests the login and the bucket, and stores nothing."""
        try:
            self.write_valid("# boiler-monitor check")
        except InfluxError as error:
            # Generations 2 and 3 say this once they have let the request in.
            if not (error.status == 400 and re.search("requires points|write was empty", error.said)):
                raise

    def finds(self, measurement: str, condition: str) -> bool | None:
        """Whether it holds such a point, or None if it does not say, as to a login that may only write."""
        database, _, policy = self.settings.bucket.partition("/")
        if self.generation == 3:
            database, policy = self.settings.bucket, ""
        source = f'{json.dumps(policy, ensure_ascii=False)}."{measurement}"' if policy else f'"{measurement}"'
        try:
            answer = self._request("GET", "/query", {"db": database, "q": f"SELECT * FROM {source} WHERE {condition}"})
            (result,) = json.loads(answer.data)["results"]
            return None if "error" in result else bool(result.get("series"))
        except (InfluxError, ValueError, KeyError, TypeError, AttributeError):
            return None

    def delete(self, measurement: str, boiler: str, first: int, last: int) -> None:
        """Removes a boiler's points from `first` to `last`, both included."""
        if self.generation == 1:
            where = f"{boiler_condition(boiler)} AND time >= {first}s AND time <= {last}s"
            query = {"db": self._target["db"], "q": f'DELETE FROM "{measurement}" WHERE {where}'}
            answer = self._request("POST", "/query", query)
            if b'"error"' in answer.data:
                raise self._refusal(400, answer.data, None)
        elif self.generation == 2:
            predicate = f'_measurement="{measurement}" AND boiler={json.dumps(boiler, ensure_ascii=False)}'
            body = {"start": iso(first), "stop": iso(last), "predicate": predicate}
            self._request("POST", "/api/v2/delete", self._target, body)
        else:
            raise InfluxError(f"InfluxDB {self.version} cannot delete points", NOT_IMPLEMENTED)

    def _authorization(self) -> dict[str, str]:
        settings = self.settings
        token = settings.token.get_secret_value() if settings.token else None
        if settings.username:
            token = f"{settings.username}:{settings.plain_password or ''}"
        if token and (settings.username or (self.version.startswith("1.") and ":" in token)):
            return {"Authorization": make_headers(basic_auth=token.encode().decode("latin-1"))["authorization"]}
        return {"Authorization": f"Token {token}"} if token else {}

    def _request(self, method: str, path: str, query: dict[str, str] | None = None, body: object = None) -> Any:
        lines = {"Content-Type": "text/plain; charset=utf-8", "Content-Encoding": "gzip"}
        headers = lines if isinstance(body, bytes) else {"Content-Type": "application/json"}
        try:
            answer = self._client.api_client.call_api(
                path,
                method,
                query_params=[(key, value) for key, value in (query or {}).items() if value],
                header_params=headers | self._authorization(),
                body=body,
                _preload_content=False,
                _return_http_data_only=True,
            )
            answer.read(cache_content=True)
            return answer
        except ApiException as error:
            self.version = self.version if error.status in (*REFUSALS, 413) else ""  # it may have been upgraded
            if not error.status:
                raise InfluxError(
                    f"cannot reach InfluxDB at {self.settings.url}: {_tls_problem(error.reason)}"
                ) from None
            raise self._refusal(error.status, error.body, error.retry_after) from None
        except (HTTPError, OSError) as error:
            self.version = ""
            why = describe(error) if isinstance(error, NewConnectionError | OSError) else "no answer"
            raise InfluxError(f"cannot reach InfluxDB at {self.settings.url}: {why}") from None

    def _refusal(self, status: int, body: bytes | str | None, retry_after: str | None) -> InfluxError:
        said = body.decode(errors="replace") if isinstance(body, bytes) else body or ""
        with contextlib.suppress(ValueError, KeyError, TypeError, AttributeError):
            document = json.loads(said)
            said = str(document.get("message") or document["error"]) if "data" not in document else said
        for secret in filter(None, self._secrets):
            said = said.replace(secret, "***")
        said, bucket = " ".join(said.split()), self.settings.bucket
        cure = {
            401: "; check influxdb.token, or username and password",
            403: f'; this login may not write to "{bucket}"',
            404: f'; create the bucket or database "{bucket}", or check influxdb.bucket and influxdb.org',
            500: "; check influxdb.bucket" if "retention policy not found" in said else "",
        }.get(status, "")
        wait = min(float(retry_after), LONGEST_RETRY_AFTER) if retry_after and retry_after.isdecimal() else 0.0
        message = f"InfluxDB at {self.settings.url} answers {status} {said[:LONGEST_QUOTE]}".strip()
        return InfluxError(message + cure, status, said, wait)

    def _cure_for_a_refusal(self, said: str) -> str:
        if re.search("token|authoriz|authentic", said, re.IGNORECASE):
            return "check influxdb.token"
        if "retention" in said.lower():
            return "check this machine's clock"
        if self.generation == 2 and not self.settings.org:
            return "set influxdb.org to the organisation that has the bucket"
        if self.generation == 3:
            return (
                "check influxdb.bucket, which may hold letters, digits, - and _; InfluxDB 3 Core allows five databases"
            )
        return "check influxdb.bucket and influxdb.org"


def _tls_problem(reason: str) -> str:
    """The client passes on only the words of the error."""
    if untrusted := re.search(r"certificate verify failed: (.*?)\.? \(_ssl", reason):
        return f"its certificate is not trusted ({untrusted[1]}); check influxdb.ca_certificate and the name in its url"
    return f"{' '.join(reason.split())}; check that it serves https"
