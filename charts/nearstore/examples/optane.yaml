# Optane hosts with an NVMe tier, in the namespace of an OpenWhisk release named owdev.
# Add your `image`.
storage:
  hostPath: /mnt/pmem0/nearstore
  hostPathType: Directory
  poolSize: 200GiB
  media: pmem
  tiers:
    - { hostPath: /mnt/nvme/nearstore, hostPathType: Directory, size: 800GiB }

auth:
  mode: openwhisk
  openwhiskUrl: http://owdev-controller:8080

# The shared scope is kept in this Kafka, and OpenWhisk stops if its volume fills. First raise
# `kafka.persistence.size` in OpenWhisk's values from its 512Mi, as docs/kubernetes.md says.
kafka:
  brokers: [owdev-kafka:9092]
shared:
  partitions: 16

tenants:
  shop: { quota: 2GiB, weight: 3, sla: { p99: 250us } }
  etl: { quota: 10GiB, sla: { throughput: 500MB/s } }
defaultTenant: { quota: 100MiB, maxConnections: 2000 }

sidecar:
  priorityClassName: system-node-critical
  # A DAX pool takes no page cache, so this is for the index and the connections.
  resources:
    requests: { cpu: 4, memory: 4Gi }

controller:
  replicas: 2
