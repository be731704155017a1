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
    noDataState: OK
    execErrState: KeepLast
    dashboardUid: boiler-control-room
    panelId: 20
    labels:
      severity: warning
      kind: alarm
    annotations:
      summary: '{{ $labels.boiler }}: Excess-air drift. {{ $labels.message }}'
      description: '{{ $labels.advice }} It was raised at {{ $labels.raised }}.'
      link: '{{ reReplaceAll "/+$" "" externalURL }}/d/boiler-control-room?viewPanel=20&var-boiler={{ urlquery $labels.boiler }}'
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 604800
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT min("standing") FROM "boiler_notice" WHERE $timeFilter AND "alarm" = 'excess_air_drift' GROUP BY "boiler", "raised", "message", "advice"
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
    notification_settings:
      receiver: boiler-operators
      repeat_interval: 24h
  - uid: boiler-co-drift
    title: CO drift
    condition: C
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    dashboardUid: boiler-control-room
    panelId: 22
    labels:
      severity: warning
      kind: alarm
    annotations:
      summary: '{{ $labels.boiler }}: CO drift. {{ $labels.message }}'
      description: '{{ $labels.advice }} It was raised at {{ $labels.raised }}.'
      link: '{{ reReplaceAll "/+$" "" externalURL }}/d/boiler-control-room?viewPanel=22&var-boiler={{ urlquery $labels.boiler }}'
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 604800
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT min("standing") FROM "boiler_notice" WHERE $timeFilter AND "alarm" = 'co_drift' GROUP BY "boiler", "raised", "message", "advice"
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
    notification_settings:
      receiver: boiler-operators
      repeat_interval: 24h
  - uid: boiler-flue-temperature-drift
    title: Flue-temperature drift
    condition: C
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    dashboardUid: boiler-control-room
    panelId: 23
    labels:
      severity: warning
      kind: alarm
    annotations:
      summary: '{{ $labels.boiler }}: Flue-temperature drift. {{ $labels.message }}'
      description: '{{ $labels.advice }} It was raised at {{ $labels.raised }}.'
      link: '{{ reReplaceAll "/+$" "" externalURL }}/d/boiler-control-room?viewPanel=23&var-boiler={{ urlquery $labels.boiler }}'
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 604800
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT min("standing") FROM "boiler_notice" WHERE $timeFilter AND "alarm" = 'flue_temperature_drift' GROUP BY "boiler", "raised", "message", "advice"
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
    notification_settings:
      receiver: boiler-operators
      repeat_interval: 24h
  - uid: boiler-co-high
    title: CO high
    condition: C
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    dashboardUid: boiler-control-room
    panelId: 22
    labels:
      severity: critical
      kind: alarm
    annotations:
      summary: '{{ $labels.boiler }}: CO high. {{ $labels.message }}'
      description: '{{ $labels.advice }} It was raised at {{ $labels.raised }}.'
      link: '{{ reReplaceAll "/+$" "" externalURL }}/d/boiler-control-room?viewPanel=22&var-boiler={{ urlquery $labels.boiler }}'
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 604800
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT min("standing") FROM "boiler_notice" WHERE $timeFilter AND "alarm" = 'co_high' GROUP BY "boiler", "raised", "message", "advice"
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
    notification_settings:
      receiver: boiler-operators
      repeat_interval: 24h
  - uid: boiler-o2-low
    title: O2 low
    condition: C
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    dashboardUid: boiler-control-room
    panelId: 20
    labels:
      severity: critical
      kind: alarm
    annotations:
      summary: '{{ $labels.boiler }}: O2 low. {{ $labels.message }}'
      description: '{{ $labels.advice }} It was raised at {{ $labels.raised }}.'
      link: '{{ reReplaceAll "/+$" "" externalURL }}/d/boiler-control-room?viewPanel=20&var-boiler={{ urlquery $labels.boiler }}'
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 604800
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT min("standing") FROM "boiler_notice" WHERE $timeFilter AND "alarm" = 'o2_low' GROUP BY "boiler", "raised", "message", "advice"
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
    notification_settings:
      receiver: boiler-operators
      repeat_interval: 24h
  - uid: boiler-sensor-lost
    title: Sensor lost
    condition: C
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    dashboardUid: boiler-control-room
    panelId: 18
    labels:
      severity: warning
      kind: alarm
    annotations:
      summary: '{{ $labels.boiler }}: Sensor lost. {{ $labels.message }}'
      description: '{{ $labels.advice }} It was raised at {{ $labels.raised }}.'
      link: '{{ reReplaceAll "/+$" "" externalURL }}/d/boiler-control-room?viewPanel=18&var-boiler={{ urlquery $labels.boiler }}'
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 604800
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT min("standing") FROM "boiler_notice" WHERE $timeFilter AND "alarm" = 'sensor_lost' GROUP BY "boiler", "raised", "message", "advice"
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
    notification_settings:
      receiver: boiler-operators
      repeat_interval: 24h
  - uid: boiler-blind-spot
    title: Blind spot
    condition: C
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    dashboardUid: boiler-control-room
    panelId: 18
    labels:
      severity: warning
      kind: alarm
    annotations:
      summary: '{{ $labels.boiler }}: Blind spot. {{ $labels.message }}'
      description: '{{ $labels.advice }} It was raised at {{ $labels.raised }}.'
      link: '{{ reReplaceAll "/+$" "" externalURL }}/d/boiler-control-room?viewPanel=18&var-boiler={{ urlquery $labels.boiler }}'
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 604800
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT min("standing") FROM "boiler_notice" WHERE $timeFilter AND "alarm" = 'blind_spot' GROUP BY "boiler", "raised", "message", "advice"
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
    notification_settings:
      receiver: boiler-operators
      repeat_interval: 24h
  - uid: boiler-metering-fault
    title: Metering fault
    condition: C
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    dashboardUid: boiler-control-room
    panelId: 18
    labels:
      severity: warning
      kind: alarm
    annotations:
      summary: '{{ $labels.boiler }}: Metering fault. {{ $labels.message }}'
      description: '{{ $labels.advice }} It was raised at {{ $labels.raised }}.'
      link: '{{ reReplaceAll "/+$" "" externalURL }}/d/boiler-control-room?viewPanel=18&var-boiler={{ urlquery $labels.boiler }}'
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 604800
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT min("standing") FROM "boiler_notice" WHERE $timeFilter AND "alarm" = 'metering_fault' GROUP BY "boiler", "raised", "message", "advice"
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
    notification_settings:
      receiver: boiler-operators
      repeat_interval: 24h
  - uid: boiler-emission-limit
    title: Emission limit
    condition: C
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    dashboardUid: boiler-control-room
    panelId: 22
    labels:
      severity: warning
      kind: alarm
    annotations:
      summary: '{{ $labels.boiler }}: Emission limit. {{ $labels.message }}'
      description: '{{ $labels.advice }} It was raised at {{ $labels.raised }}.'
      link: '{{ reReplaceAll "/+$" "" externalURL }}/d/boiler-control-room?viewPanel=22&var-boiler={{ urlquery $labels.boiler }}'
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 604800
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT min("standing") FROM "boiler_notice" WHERE $timeFilter AND "alarm" = 'emission_limit' GROUP BY "boiler", "raised", "message", "advice"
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
    notification_settings:
      receiver: boiler-operators
      repeat_interval: 24h
  - uid: boiler-instruments-disagree
    title: Instruments disagree
    condition: C
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    dashboardUid: boiler-control-room
    panelId: 20
    labels:
      severity: warning
      kind: alarm
    annotations:
      summary: '{{ $labels.boiler }}: Instruments disagree. {{ $labels.message }}'
      description: '{{ $labels.advice }} It was raised at {{ $labels.raised }}.'
      link: '{{ reReplaceAll "/+$" "" externalURL }}/d/boiler-control-room?viewPanel=20&var-boiler={{ urlquery $labels.boiler }}'
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 604800
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT min("standing") FROM "boiler_notice" WHERE $timeFilter AND "alarm" = 'instruments_disagree' GROUP BY "boiler", "raised", "message", "advice"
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
    notification_settings:
      receiver: boiler-operators
      repeat_interval: 24h
  - uid: boiler-test
    title: Test alarm
    condition: C
    for: 0s
    noDataState: OK
    execErrState: KeepLast
    dashboardUid: boiler-control-room
    panelId: 18
    labels:
      severity: warning
      kind: test
    annotations:
      summary: '{{ $labels.boiler }}: Test alarm. {{ $labels.message }}'
      description: '{{ $labels.advice }} It was raised at {{ $labels.raised }}.'
      link: '{{ reReplaceAll "/+$" "" externalURL }}/d/boiler-control-room?viewPanel=18&var-boiler={{ urlquery $labels.boiler }}'
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 604800
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT min("standing") FROM "boiler_notice" WHERE $timeFilter AND "alarm" = 'test' GROUP BY "boiler", "raised", "message", "advice"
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
    notification_settings:
      receiver: boiler-operators
      repeat_interval: 24h
  - uid: boiler-monitor-silent
    title: The monitor is silent
    condition: C
    for: 5m
    noDataState: Alerting
    execErrState: Alerting
    dashboardUid: boiler-fleet
    panelId: 2
    labels:
      severity: warning
      kind: silence
    annotations:
      summary: The monitor is silent.
      description: No results reach Grafana, so it cannot report any alarm. Check the monitor and InfluxDB. If a boiler has been removed or renamed, run "boiler-monitor grafana" again.
      link: '{{ reReplaceAll "/+$" "" externalURL }}/d/boiler-fleet'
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
        query: SELECT count("end_ms") FROM "boiler_state" WHERE $timeFilter AND "boiler" =~ /^(b1)$/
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
    notification_settings:
      receiver: boiler-operators
      repeat_interval: 24h
  - uid: boiler-silent
    title: A boiler is silent
    condition: C
    for: 5m
    noDataState: KeepLast
    execErrState: KeepLast
    missing_series_evals_to_resolve: 60
    dashboardUid: boiler-fleet
    panelId: 2
    labels:
      severity: warning
      kind: silence
    annotations:
      summary: '{{ $labels.boiler }} is silent.'
      description: Grafana gets results from other boilers, but not this one. Check the monitor (shard) that watches it. If a boiler has been removed or renamed, run "boiler-monitor grafana" again.
      link: '{{ reReplaceAll "/+$" "" externalURL }}/d/boiler-fleet'
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 172800
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT last("end_ms") FROM "boiler_state" WHERE $timeFilter AND "boiler" =~ /^(b1)$/ GROUP BY "boiler"
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: reduce
        expression: A
        reducer: last
        settings:
          mode: dropNN
    - refId: D
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 172800
        to: 0
      model:
        refId: D
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT last("end_ms") FROM "boiler_state" WHERE $timeFilter AND "boiler" =~ /^(b1)$/
    - refId: E
      datasourceUid: __expr__
      model:
        refId: E
        type: reduce
        expression: D
        reducer: last
        settings:
          mode: dropNN
    - refId: C
      datasourceUid: __expr__
      model:
        refId: C
        type: math
        expression: $E - $B > 900000
    notification_settings:
      receiver: boiler-operators
      repeat_interval: 24h
  - uid: boiler-missing
    title: Some boilers are missing
    condition: C
    for: 30m
    noDataState: KeepLast
    execErrState: KeepLast
    dashboardUid: boiler-fleet
    panelId: 2
    labels:
      severity: warning
      kind: silence
    annotations:
      summary: Not every boiler of the configuration is being watched.
      description: Some boilers have sent no result in the last 2 days. Check that every shard is running. If a boiler has been removed or renamed, run "boiler-monitor grafana" again.
      link: '{{ reReplaceAll "/+$" "" externalURL }}/d/boiler-fleet'
    data:
    - refId: A
      datasourceUid: boiler-monitor-influxdb
      relativeTimeRange:
        from: 172800
        to: 0
      model:
        refId: A
        rawQuery: true
        resultFormat: time_series
        intervalMs: 60000
        query: SELECT count("last") AS "reporting" FROM (SELECT last("end_ms") FROM "boiler_state" WHERE $timeFilter AND "boiler" =~ /^(b1)$/ GROUP BY "boiler") WHERE $timeFilter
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
    notification_settings:
      receiver: boiler-operators
      repeat_interval: 24h
