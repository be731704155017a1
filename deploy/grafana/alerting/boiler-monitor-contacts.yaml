# Written by "boiler-monitor grafana". Run that again instead of editing this.
apiVersion: 1
contactPoints:
- orgId: 1
  name: boiler-operators
  receivers:
  - uid: boiler-webhook
    type: webhook
    settings:
      url: $ALERT_WEBHOOK_URL
      title: '{{ if eq (len .Alerts) 1 }}{{ if eq .Status "resolved" }}Ended: {{ end }}{{ (index .Alerts 0).Annotations.summary }}{{ else }}{{ .CommonLabels.alertname }}: {{ len .Alerts.Firing }} standing, {{ len .Alerts.Resolved }} ended{{ end }}'
      message: '{{ range .Alerts }}{{ if eq .Status "resolved" }}Ended: {{ end }}{{ .Annotations.summary }}

        {{ if eq .Status "firing" }}{{ .Annotations.description }}{{ else }}The alarm has cleared, or can no longer be judged. Check the boiler here:{{ end }}

        {{ .Annotations.link }}


        {{ end }}'
deleteContactPoints:
- orgId: 1
  uid: boiler-email
