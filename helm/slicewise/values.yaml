# No image is published: build the Dockerfile, and push it where the cluster can pull it.
image:
  repository: slicewise
  tag: "" # by default, the chart's appVersion
  leanTag: "" # of the Dockerfile's `lean` target, for workers and collectors. By default, `tag`
  pullPolicy: IfNotPresent
imagePullSecrets: []

# slicewise.yaml, less its secrets, addresses and ports, which the chart sets.
# With no sites, the chart runs the demo's slices on the emulator.
config:
  sites: {}
  slices: {}

# A Secret of yours with the key `api-token`. Without one, the chart makes a token and keeps it
# across upgrades.
tokenSecret: ""
# A Secret of yours with the key `read-token`. With one, reads need that token.
readTokenSecret: ""
# A Secret of yours with `tls.crt`, `tls.key` and `ca.crt`, as cert-manager makes them. The NSM then
# speaks TLS, and its certificate must have the name of its Service.
tlsSecret: ""
# A Secret of yours with the testbeds' SSH keys, known_hosts and certificates. The collector and
# the NSM find its files in /run/testbed.
testbedSecret: ""
# More variables for the collector and the NSM, such as a testbed's password from a Secret.
extraEnv: []

# No CPU limits: a throttled process misses its slot's deadline.
nsm:
  replicas: 1 # they share the sites, as collectors do
  serviceType: ClusterIP
  resources:
    requests: {cpu: 100m, memory: 256Mi}
    limits: {memory: 1Gi} # provisioning loads a compiler
collector:
  replicas: 1
  resources:
    requests: {cpu: 200m, memory: 128Mi}
    limits: {memory: 512Mi}
bde:
  # Replicas share the slices by lease, and take over those of one that fails.
  replicas: 2
  resources:
    requests: {cpu: 50m, memory: 128Mi}
    limits: {memory: 512Mi}
emulator:
  resources:
    requests: {cpu: 200m, memory: 384Mi}
    limits: {memory: 1Gi}

redis:
  # For a Redis of your own: a Secret with the key `redis-url`. The chart then runs none.
  urlSecret: ""
  image: redis:7.4.6-alpine
  storage: 1Gi
  storageClass: "" # by default, the cluster's
  resources:
    requests: {cpu: 50m, memory: 128Mi}
    limits: {memory: 1Gi}

# Needs the Prometheus Operator.
serviceMonitor:
  enabled: false
  interval: 5s
  labels: {}

podSecurityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  seccompProfile: {type: RuntimeDefault}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}

nodeSelector: {}
tolerations: []
