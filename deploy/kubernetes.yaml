# Set the image and the brokers, then: kubectl apply -f deploy/kubernetes.yaml
# For more than one replica, see docs/operations.md.
apiVersion: v1
kind: ConfigMap
metadata:
  name: stream-qc
data:
  settings.yaml: |
    bootstrap_servers: kafka:9092
    input_topic: edges
    output_topic: quasi-cliques
    log_format: json
---
apiVersion: v1
kind: Service
metadata:
  name: stream-qc
  labels: &labels
    app.kubernetes.io/name: stream-qc
spec:
  clusterIP: None
  # A standby or a recovering instance is not ready, and must still be scraped.
  publishNotReadyAddresses: true
  selector: *labels
  ports:
    - name: metrics
      port: 9464
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: stream-qc
spec:
  serviceName: stream-qc
  replicas: 1
  podManagementPolicy: Parallel
  selector:
    matchLabels: &pod
      app.kubernetes.io/name: stream-qc
  template:
    metadata:
      labels: *pod
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      # Above shutdown_timeout, so that the last commit and snapshot finish.
      terminationGracePeriodSeconds: 30
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: stream-qc
          image: stream-qc:0.1.0
          imagePullPolicy: IfNotPresent
          args: [consume, --config, /etc/stream-qc/settings.yaml]
          # Keys such as STREAM_QC_KAFKA_SASL_PASSWORD.
          envFrom:
            - secretRef:
                name: stream-qc
                optional: true
          ports:
            - name: metrics
              containerPort: 9464
          startupProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: settings, mountPath: /etc/stream-qc, readOnly: true}
            - {name: snapshots, mountPath: /var/lib/stream-qc}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: settings
          configMap:
            name: stream-qc
        - name: tmp
          emptyDir: {}
  volumeClaimTemplates:
    - metadata:
        name: snapshots
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: 10Gi
