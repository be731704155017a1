#!/bin/sh
# Runs in Grafana's container. Says who will be told of an alarm, and then runs the command that it is given, if any.
contacts="$GF_PATHS_PROVISIONING/alerting/boiler-monitor-contacts.yaml"
told=

has() { grep -qs "^ *type: $1\$" "$contacts"; }
unlisted() { echo "$1 is set, but no alarm goes there: set $2 under [grafana] in deploy/monitor.toml, and run \"grafana\" on it."; }

if has email && [ "${GF_SMTP_ENABLED:-}" = true ] && [ -n "${GF_SMTP_HOST:-}" ]; then
    echo "Alarms go by email, through $GF_SMTP_HOST."
    told=yes
elif has email; then
    echo "No email is sent: set GF_SMTP_HOST in deploy/.env, and leave GF_SMTP_ENABLED unset or true."
elif [ -n "${GF_SMTP_HOST:-}" ]; then
    unlisted GF_SMTP_HOST email
fi

case "${ALERT_WEBHOOK_URL:-}" in
"" | *.invalid/) ! has webhook || echo "No webhook is called: set ALERT_WEBHOOK_URL in deploy/.env." ;;
*) if has webhook; then echo "Alarms go to the webhook in ALERT_WEBHOOK_URL." && told=yes; else unlisted ALERT_WEBHOOK_URL webhook; fi ;;
esac

[ -n "$told" ] || echo "WARNING: Grafana will tell nobody of an alarm. See docs/set-up/service.md."
exec "$@"
