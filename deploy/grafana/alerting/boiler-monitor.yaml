# Written by "boiler-monitor grafana". Run that again instead of editing this.
apiVersion: 1
groups:
- orgId: 1
  name: boiler-monitor
  folder: Boilers
  interval: 1m
  rules:
  - uid: boiler-excess-air-drift
    title: Excess-air drift
    condition: C
    for: 0s
    noDataState: KeepLast
    execErrState: KeepLast
    labels:
      severity: warning
      kind: alarm
    annotations:
      summary: '{{ $labels.boiler }}: Excess-air drift'
      description: Check the probe's calibration, then the air-fuel ratio. Never cut air while CO is up.
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 86400
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT last("alarm_excess_air_drift") FROM "boiler_performance" WHERE $timeFilter AND "live" = 1 AND "status_code" >= 0 GROUP BY "boiler"
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
        settings:
          mode: dropNN
    - refId: C
      datasourceUid: __expr__
      model:
        refId: C
        type: threshold
        expression: B
        conditions:
        - evaluator:
            type: gt
            params:
            - 0.5
  - uid: boiler-co-drift
    title: CO drift
    condition: C
    for: 0s
    noDataState: KeepLast
    execErrState: KeepLast
    labels:
      severity: warning
      kind: alarm
    annotations:
      summary: '{{ $labels.boiler }}: CO drift'
      description: Do not cut air. Check the air-fuel ratio and the burner.
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 86400
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT last("alarm_co_drift") FROM "boiler_performance" WHERE $timeFilter AND "live" = 1 AND "status_code" >= 0 GROUP BY "boiler"
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
        settings:
          mode: dropNN
    - refId: C
      datasourceUid: __expr__
      model:
        refId: C
        type: threshold
        expression: B
        conditions:
        - evaluator:
            type: gt
            params:
            - 0.5
  - uid: boiler-flue-temperature-drift
    title: Flue-temperature drift
    condition: C
    for: 0s
    noDataState: KeepLast
    execErrState: KeepLast
    labels:
      severity: warning
      kind: alarm
    annotations:
      summary: '{{ $labels.boiler }}: Flue-temperature drift'
      description: Blow soot or plan a cleaning. Check baffles, the economiser bypass and water treatment.
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 86400
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT last("alarm_flue_temperature_drift") FROM "boiler_performance" WHERE $timeFilter AND "live" = 1 AND "status_code" >= 0 GROUP BY "boiler"
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
        settings:
          mode: dropNN
    - refId: C
      datasourceUid: __expr__
      model:
        refId: C
        type: threshold
        expression: B
        conditions:
        - evaluator:
            type: gt
            params:
            - 0.5
  - uid: boiler-co-high
    title: CO high
    condition: C
    for: 0s
    noDataState: KeepLast
    execErrState: KeepLast
    labels:
      severity: critical
      kind: alarm
    annotations:
      summary: '{{ $labels.boiler }}: CO high'
      description: Do not cut air. Follow the site's procedure for high CO, and have the burner checked now.
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 86400
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT last("alarm_co_high") FROM "boiler_performance" WHERE $timeFilter AND "live" = 1 AND "status_code" >= 0 GROUP BY "boiler"
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
        settings:
          mode: dropNN
    - refId: C
      datasourceUid: __expr__
      model:
        refId: C
        type: threshold
        expression: B
        conditions:
        - evaluator:
            type: gt
            params:
            - 0.5
  - uid: boiler-o2-low
    title: O2 low
    condition: C
    for: 0s
    noDataState: KeepLast
    execErrState: KeepLast
    labels:
      severity: critical
      kind: alarm
    annotations:
      summary: '{{ $labels.boiler }}: O2 low'
      description: Check the flame and CO now. Restore the air supply, then check the probe's calibration.
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 86400
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT last("alarm_o2_low") FROM "boiler_performance" WHERE $timeFilter AND "live" = 1 AND "status_code" >= 0 GROUP BY "boiler"
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
        settings:
          mode: dropNN
    - refId: C
      datasourceUid: __expr__
      model:
        refId: C
        type: threshold
        expression: B
        conditions:
        - evaluator:
            type: gt
            params:
            - 0.5
  - uid: boiler-sensor-lost
    title: Sensor lost
    condition: C
    for: 0s
    noDataState: KeepLast
    execErrState: KeepLast
    labels:
      severity: warning
      kind: alarm
    annotations:
      summary: '{{ $labels.boiler }}: Sensor lost'
      description: Check the instrument and its link. Until then there is no efficiency and no drift alarm.
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 86400
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT last("alarm_sensor_lost") FROM "boiler_performance" WHERE $timeFilter AND "live" = 1 AND "status_code" >= 0 GROUP BY "boiler"
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
        settings:
          mode: dropNN
    - refId: C
      datasourceUid: __expr__
      model:
        refId: C
        type: threshold
        expression: B
        conditions:
        - evaluator:
            type: gt
            params:
            - 0.5
  - uid: boiler-blind-spot
    title: Blind spot
    condition: C
    for: 0s
    noDataState: KeepLast
    execErrState: KeepLast
    labels:
      severity: warning
      kind: alarm
    annotations:
      summary: '{{ $labels.boiler }}: Blind spot'
      description: Restore the signal or relearn the baseline. Until then a fault that it would show goes unseen.
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 86400
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT last("alarm_blind_spot") FROM "boiler_performance" WHERE $timeFilter AND "live" = 1 AND "status_code" >= 0 GROUP BY "boiler"
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
        settings:
          mode: dropNN
    - refId: C
      datasourceUid: __expr__
      model:
        refId: C
        type: threshold
        expression: B
        conditions:
        - evaluator:
            type: gt
            params:
            - 0.5
  - uid: boiler-metering-fault
    title: Metering fault
    condition: C
    for: 0s
    noDataState: KeepLast
    execErrState: KeepLast
    labels:
      severity: warning
      kind: alarm
    annotations:
      summary: '{{ $labels.boiler }}: Metering fault'
      description: Check the fuel and steam meters and the heating value. The indirect figure needs neither meter.
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 86400
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT last("alarm_metering_fault") FROM "boiler_performance" WHERE $timeFilter AND "live" = 1 AND "status_code" >= 0 GROUP BY "boiler"
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
        settings:
          mode: dropNN
    - refId: C
      datasourceUid: __expr__
      model:
        refId: C
        type: threshold
        expression: B
        conditions:
        - evaluator:
            type: gt
            params:
            - 0.5
  - uid: boiler-monitor-silent
    title: The monitor is silent
    condition: C
    for: 5m
    noDataState: Alerting
    execErrState: Alerting
    labels:
      severity: warning
      kind: silence
    annotations:
      summary: The monitor is silent
      description: No result is reaching Grafana, so no alarm can. Check the monitor and InfluxDB.
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 900
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT count("status_code") FROM "boiler_performance" WHERE $timeFilter AND "live" = 1 AND "status_code" >= 0
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
        settings:
          mode: dropNN
    - refId: C
      datasourceUid: __expr__
      model:
        refId: C
        type: threshold
        expression: B
        conditions:
        - evaluator:
            type: lt
            params:
            - 1
  - uid: boiler-silent-7dc96f776c8423e5
    title: Boiler b1 is silent
    condition: C
    for: 5m
    noDataState: Alerting
    execErrState: KeepLast
    labels:
      severity: warning
      kind: silence
      boiler: b1
    annotations:
      summary: Boiler b1 is silent
      description: No result of this boiler is reaching Grafana. Check the monitor that serves it.
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 900
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT count("status_code") FROM "boiler_performance" WHERE $timeFilter AND "live" = 1 AND "status_code" >= 0 AND "boiler" = 'b1'
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
        settings:
          mode: dropNN
    - refId: C
      datasourceUid: __expr__
      model:
        refId: C
        type: threshold
        expression: B
        conditions:
        - evaluator:
            type: lt
            params:
            - 1
