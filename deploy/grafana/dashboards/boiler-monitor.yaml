# Written by "boiler-monitor grafana". Run that again instead of editing this.
apiVersion: 1
providers:
- name: boiler-monitor
  folder: Boilers
  type: file
  options:
    path: /etc/grafana/provisioning/dashboards/boiler-monitor
