# Three shards, each with a volume of its own. docs/set-up/fleets.md says how to apply this, and how to change their number.
apiVersion: v1
kind: Service
metadata:
  name: boiler-monitor
spec:
  clusterIP: None # each page shows its own shard's boilers, at boiler-monitor-N.boiler-monitor
  publishNotReadyAddresses: true # a page is wanted most when its shard is in trouble
  selector:
    app.kubernetes.io/name: boiler-monitor
  ports:
    - name: web
      port: 8080
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: boiler-monitor
spec:
  replicas: 3 # the same as in --shard below
  serviceName: boiler-monitor
  podManagementPolicy: Parallel
  persistentVolumeClaimRetentionPolicy:
    whenDeleted: Retain
    whenScaled: Retain
  selector:
    matchLabels:
      app.kubernetes.io/name: boiler-monitor
  template:
    metadata:
      labels:
        app.kubernetes.io/name: boiler-monitor
    spec:
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: monitor
          image: boiler-monitor:0.1.0
          args: [run, /etc/boiler-monitor/monitor.toml, --shard, "$(SHARD)/3"]
          env:
            - name: SHARD
              valueFrom:
                fieldRef:
                  fieldPath: metadata.labels['apps.kubernetes.io/pod-index']
          envFrom:
            - secretRef:
                name: boiler-monitor
          ports:
            - name: web
              containerPort: 8080
          resources: # for 1,000 boilers a shard
            requests:
              cpu: 500m
              memory: 512Mi
            limits:
              memory: 1Gi
          # /healthz fails while the store does, and a restart would then lose the results that wait in memory.
          readinessProbe:
            httpGet:
              path: /healthz
              port: web
            timeoutSeconds: 5
          startupProbe: # while baselines are being learnt, a start reads a week of results again
            tcpSocket:
              port: web
            periodSeconds: 5
            failureThreshold: 360
          livenessProbe:
            tcpSocket:
              port: web
            periodSeconds: 30
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: store
              mountPath: /var/lib/boiler-monitor
            - name: config
              mountPath: /etc/boiler-monitor
              readOnly: true
            - name: scratch
              mountPath: /tmp
      volumes:
        - name: config
          configMap:
            name: boiler-monitor
        - name: scratch
          emptyDir: {}
  volumeClaimTemplates:
    - metadata:
        name: store
      spec:
        accessModes: [ReadWriteOnce] # a block volume: SQLite does not work on a network file system
        resources:
          requests:
            storage: 50Gi
