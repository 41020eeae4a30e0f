# Every value of the chart. docs/operate/kubernetes.md is the guide.
# A change to `tenants`, `defaultTenant` or `pools` is reloaded. One to any other setting of the
# sidecars restarts them, one node at a time.

image:
  # No image is published. Build the Dockerfile, and push it to a registry of yours.
  repository: nearstore
  # The chart's appVersion if empty.
  tag: ''
  pullPolicy: IfNotPresent
  # Names of Secrets.
  pullSecrets: []

# Quotas, weights and SLAs, as in docs/operate/tenants.md. Quote a name such as 007, no or on.
# To lift a limit, set it to `none`. A running sidecar keeps a limit that is only left out.
#   shop: { quota: 2GiB, weight: 3, sla: { p99: 250us } }
#   etl: { quota: 100GiB, sharded: true }
tenants: {}
# For each tenant that is not listed.
defaultTenant: {}
# Pins a lane's threads, which the controller sizes otherwise: { interactive: 4, batch: 8 }
pools: {}

storage:
  # The data directory on each node. It stays when the release is removed.
  hostPath: /var/lib/nearstore
  # Use Directory below a mount point, so that a node whose mount is missing starts no empty pool.
  hostPathType: DirectoryOrCreate
  # Set aside in full at start. A larger size grows the pool.
  poolSize: 1GiB
  # auto, pmem (refuses anything but DAX), file or emulated-pmem.
  media: auto
  # What an acknowledged write survives: power or process.
  durability: power
  # Up to three slower directories, fastest first (docs/operate/tiers.md). A size of 0 drains one.
  #   - { hostPath: /mnt/nvme/nearstore, hostPathType: Directory, size: 200GiB }
  tiers: []

sockets:
  # The directory on each node that actions mount.
  hostPath: /run/nearstore

auth:
  # token, or openwhisk, which takes OpenWhisk's API keys as well as tokens.
  mode: token
  # For the mode openwhisk, such as http://owdev-controller:8080.
  openwhiskUrl: ''
  # A Secret of yours, whose key `secret` is the secret file (docs/operate/identity.md). If empty, the
  # chart makes one, once. Set it for `helm template` and Argo CD, which would make a new one
  # each time. The chart's Kafka then needs `kafka.sasl.passwordSecret` too.
  existingSecret: ''

# The name of a node, to run one sidecar there with no Kafka and no controller. No other node gets
# a sidecar. If empty, the sidecars form one cluster.
loneNode: ''

# Kafka keeps the cluster's shared scope.
kafka:
  # A Kafka of yours, each broker as HOST:PORT. If empty, the chart runs its own: see `broker`.
  brokers: []
  # Replicas of each topic in a Kafka of yours. docs/operate/kafka.md has the default.
  replication: null
  # Releases with the same brokers and prefix form one cluster.
  topicPrefix: nearstore.
  tls:
    enabled: false
    # PEM certificates that verify the brokers, in place of Node's authorities.
    caSecret: { name: '', key: ca.crt }
    # A client certificate and its key.
    clientSecret: { name: '', certKey: tls.crt, keyKey: tls.key }
  sasl:
    # plain, scram-sha-256 or scram-sha-512.
    mechanism: ''
    user: ''
    # For the chart's own Kafka, give this alone, or nothing to have a password generated once.
    passwordSecret: { name: '', key: password }

# The chart's own Apache Kafka.
broker:
  # 1 or 3, fixed by the first install. One syncs each write to its volume, and the shared scope
  # waits while it restarts. Three need three nodes, and carry on without one of them.
  replicas: 1
  image:
    repository: apache/kafka
    tag: 4.4.0
    pullPolicy: IfNotPresent
  # A volume for each broker. It stays when the release is removed.
  storage:
    # Three times the shared data, and 150Mi for each of `shared.partitions`.
    size: 20Gi
    # The cluster's default StorageClass if empty.
    className: ''
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ''
  # Java's heap is half of the memory request.
  resources:
    requests: { cpu: 250m, memory: 1Gi }
  podLabels: {}
  podAnnotations: {}

# These count only in a cluster. See docs/operate/cluster.md.
shared:
  replicas: 2
  # Fixed once the topics exist.
  partitions: 32
  # dqn, capacity-aware, lowest-latency, random or 'off'.
  placementPolicy: dqn

# See docs/operate/controller.md.
control:
  # apply, recommend or 'off'.
  mode: apply
  # dqn, linear-q, heuristic, fixed or random.
  poolPolicy: dqn

sidecar:
  # Every node that runs actions needs a sidecar. null stands for openwhisk-role: invoker, which
  # Helm would otherwise add to your own labels. {} selects all nodes.
  nodeSelector: null
  tolerations:
    - { key: openwhisk-role, operator: Equal, value: invoker, effect: NoSchedule }
  affinity: {}
  # Give it one above that of actions, or a full node may have no room for its sidecar.
  priorityClassName: ''
  # The memory covers the default pool. docs/operate/kubernetes.md says why there are no limits.
  resources:
    requests: { cpu: 500m, memory: 1536Mi }
  # Whether an init container, as root with CAP_CHOWN alone, gives the host directories to the
  # sidecar's user. Otherwise do that yourself, for the socket directory after each boot.
  claimHostDirectories: true
  # How long a sidecar may take to open its admin port. Recovery has no limit.
  startupTimeoutSeconds: 600
  terminationGracePeriodSeconds: 60
  # Nodes that an update restarts at once: a number or a percentage.
  maxUnavailable: 1
  # The pause after each, in which it catches up with the shared scope.
  minReadySeconds: 15
  podLabels: {}
  podAnnotations: {}
  # Any other setting of docs/operate/configuration.md, or of OpenTelemetry, goes here.
  #   - { name: NEARSTORE_GC_POLICY, value: idle-timer }
  extraEnv: []
  extraVolumes: []
  extraVolumeMounts: []

# It exists only in a cluster.
controller:
  # Up to 16, which divide the nodes. Without one, the sidecars steer themselves.
  replicas: 1
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ''
  resources:
    requests: { cpu: 100m, memory: 256Mi }
    limits: { memory: 1Gi }
  podLabels: {}
  podAnnotations: {}
  extraEnv: []
  extraVolumes: []
  extraVolumeMounts: []

# Of all pods.
securityContext:
  # Owns the host directories. Choose ids that nobody has on the nodes.
  runAsUser: 9470
  runAsGroup: 9470
  # Where SELinux keeps containers from host paths: { type: spc_t }
  seLinuxOptions: {}

# Of the pods' first address: IPv4 or IPv6.
ipFamily: IPv4

networkPolicy:
  # Admits only nearstore's pods to the peer port and to Kafka, and only `adminFrom` to the admin
  # ports.
  enabled: true
  # The chart leaves action pods out of each entry. With no entry, the admin ports listen on
  # loopback alone, which is enough for the probes and `kubectl port-forward`.
  #   - namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: monitoring } }
  #     podSelector: { matchLabels: { app.kubernetes.io/name: prometheus } }
  adminFrom: []

tracing:
  # An OTLP collector, such as http://collector.monitoring:4318. Empty turns tracing off.
  endpoint: ''
  # Of the requests that bring no decision of their own.
  sampleRatio: 0.01

# The first two need the Prometheus Operator. `labels` are what your Prometheus or Grafana selects.
monitoring:
  podMonitor:
    enabled: false
    interval: 15s
    labels: {}
  prometheusRule:
    enabled: false
    labels: {}
  # A ConfigMap for Grafana's dashboard loader.
  grafanaDashboard:
    enabled: false
    labels: { grafana_dashboard: '1' }
