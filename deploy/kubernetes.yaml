# Three members with one configuration. It needs the secret "anabranch": see docs/deploying.md.
apiVersion: v1
kind: ConfigMap
metadata:
  name: anabranch
data:
  anabranch.conf: |
    dir /data/node
    bind 0.0.0.0
    # These three found one cluster, once all are up. Further replicas join through them.
    join anabranch-0.anabranch:7379, anabranch-1.anabranch:7379, anabranch-2.anabranch:7379
    http-hosts anabranch-client
    cluster-key /run/secrets/anabranch/cluster.key
    password-file /run/secrets/anabranch/password
---
# Gives each pod its name in DNS, before it is ready: members must find each other to become so.
apiVersion: v1
kind: Service
metadata:
  name: anabranch
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app: anabranch}
  ports:
    - {name: peers, port: 7379}
---
apiVersion: v1
kind: Service
metadata:
  name: anabranch-client
spec:
  # A client that stays with one member sees its own writes.
  sessionAffinity: ClientIP
  selector: {app: anabranch}
  ports:
    - {name: redis, port: 6379}
    - {name: http, port: 8379}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: anabranch
spec:
  serviceName: anabranch
  replicas: 3
  # One at a time, the first would wait for the others for ever.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app: anabranch}
  template:
    metadata:
      labels: {app: anabranch}
    spec:
      # They would be variables such as ANABRANCH_CLIENT_PORT, which are refused as unknown settings.
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, runAsUser: 10001, fsGroup: 10001, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: anabranch
          image: anabranch:0.1.0
          env:
            - name: ANABRANCH_NAME
              valueFrom: {fieldRef: {fieldPath: metadata.name}}
            - {name: ANABRANCH_ADVERTISE, value: "$(ANABRANCH_NAME).anabranch:7379"}
            - {name: ANABRANCH_CONFIG, value: /etc/anabranch/anabranch.conf}
            # Pods change their addresses, so Java must not remember them for long.
            - {name: ANABRANCH_JAVA_OPTS, value: -Djava.io.tmpdir=/scratch -Dsun.net.inetaddr.ttl=5 -Dsun.net.inetaddr.negative.ttl=1}
          ports:
            - {name: redis, containerPort: 6379}
            - {name: peers, containerPort: 7379}
            - {name: http, containerPort: 8379}
          startupProbe:
            httpGet: {path: /health, port: http}
            periodSeconds: 2
            failureThreshold: 900
          livenessProbe:
            httpGet: {path: /health, port: http}
            timeoutSeconds: 10
            failureThreshold: 12
          readinessProbe:
            httpGet: {path: /ready, port: http}
            periodSeconds: 2
            timeoutSeconds: 5
          resources:
            requests: {cpu: 500m, memory: 2Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: config, mountPath: /etc/anabranch, readOnly: true}
            - {name: secrets, mountPath: /run/secrets/anabranch, readOnly: true}
            # The native libraries are unpacked here.
            - {name: scratch, mountPath: /scratch}
      volumes:
        - {name: config, configMap: {name: anabranch}}
        - {name: secrets, secret: {secretName: anabranch, defaultMode: 288}} # 0440
        - {name: scratch, emptyDir: {}}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
