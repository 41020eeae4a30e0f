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

# Three brokers need three nodes. Each volume holds 32 GiB of shared data, above the quotas' sum.
broker:
  replicas: 3
  storage: { size: 100Gi }
  resources:
    requests: { cpu: 2, memory: 4Gi }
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
