"""Grafana's contact point: who is told, and in what words."""

from pathlib import Path

import yaml

from monitor.config.grafana import GrafanaSettings, addresses_in
from monitor.errors import InputError
from monitor.grafana.panels import Json
from monitor.grafana.queries import unexpanded

CONTACTS = "alerting/boiler-monitor-contacts.yaml"
RECEIVER = "boiler-operators"

# Grafana's own templates would list every label, and put them all in the subject. A $ here would be read as a variable.
_ENDED = '{{ if eq .Status "resolved" }}Ended: {{ end }}'
_SUBJECT = (
    "{{ if eq (len .Alerts) 1 }}" + _ENDED + "{{ (index .Alerts 0).Annotations.summary }}"
    "{{ else }}{{ .CommonLabels.alertname }}: "
    "{{ len .Alerts.Firing }} standing, {{ len .Alerts.Resolved }} ended{{ end }}"
)
_MESSAGE = (
    "{{ range .Alerts }}" + _ENDED + "{{ .Annotations.summary }}\n"
    '{{ if eq .Status "firing" }}{{ .Annotations.description }}'
    "{{ else }}The alarm has cleared, or can no longer be judged. Check the boiler here:{{ end }}"
    "\n{{ .Annotations.link }}\n\n{{ end }}"
)


def contact_points(settings: GrafanaSettings) -> Json:
    """Grafana keeps a recipient until it is told not to, so the file also names the kinds that there are none of."""
    addresses = unexpanded(";".join(settings.email or ()))
    kinds = {
        "email": addresses and {"addresses": addresses, "subject": _SUBJECT, "message": _MESSAGE},
        "webhook": settings.webhook and {"url": "$ALERT_WEBHOOK_URL", "title": _SUBJECT, "message": _MESSAGE},
    }
    receivers = [{"uid": f"boiler-{kind}", "type": kind, "settings": each} for kind, each in kinds.items() if each]
    return {
        "contactPoints": [{"orgId": 1, "name": RECEIVER, "receivers": receivers}] if receivers else [],
        "deleteContactPoints": [{"orgId": 1, "uid": f"boiler-{kind}"} for kind, each in kinds.items() if not each],
    }


def written_in(folder: Path) -> GrafanaSettings:
    """The recipients that an earlier run has left in this provisioning folder."""
    try:
        points = yaml.safe_load((folder / CONTACTS).read_text("utf-8")).get("contactPoints") or []
        found = {each["type"]: each["settings"] for point in points for each in point["receivers"]}
        email = addresses_in(found["email"]["addresses"].replace("$$", "$")) if "email" in found else None
    except (FileNotFoundError, NotADirectoryError):
        return GrafanaSettings()
    except (yaml.YAMLError, ValueError, KeyError, TypeError, AttributeError):
        cure = "put them under [grafana] in the configuration, and remove the file"
        raise InputError(f"{folder / CONTACTS}: its recipients cannot be read; {cure}") from None
    return GrafanaSettings(email=email, webhook="webhook" in found or None)


def with_recipients(settings: GrafanaSettings, flags: GrafanaSettings, folder: Path) -> GrafanaSettings:
    """With those of the flags. A kind that the configuration leaves open stays as in the folder."""
    email, webhook = settings.email, flags.webhook or settings.webhook
    if email is None or webhook is None:
        before = written_in(folder)
        email, webhook = before.email if email is None else email, before.webhook if webhook is None else webhook
    return settings.model_copy(
        update={"email": addresses_in((*(email or ()), *(flags.email or ()))), "webhook": bool(webhook)}
    )
