const PLACED = {
  nodeSelector: { disk: 'fast' },
  tolerations: [{ operator: 'Exists' }],
  affinity: {
    nodeAffinity: {
      requiredDuringSchedulingIgnoredDuringExecution: {
        nodeSelectorTerms: [{ matchExpressions: [{ key: 'pmem', operator: 'Exists' }] }],
      },
    },
  },
  priorityClassName: 'system-node-critical',
  resources: { requests: { cpu: 1, memory: '2Gi' }, limits: { memory: '2Gi' } },
  podLabels: { team: 'storage' },
  podAnnotations: { 'example.com/scrape': 'true' },
};

const POD = {
  ...PLACED,
  extraEnv: [{ name: 'NODE_EXTRA_CA_CERTS', value: '/authority/ca.crt' }],
  extraVolumes: [{ name: 'authority', configMap: { name: 'authority' } }],
  extraVolumeMounts: [{ name: 'authority', mountPath: '/authority', readOnly: true }],
};

/** Values that take every branch which the defaults do not, but for the operator's kinds. */
export const EVERY_OPTION = {
  image: { repository: 'registry.example:5000/nearstore', tag: '7', pullSecrets: ['pull'] },
  tenants: { shop: { quota: '2GiB', weight: 3, sla: { p99: '250us', throughput: '5MB/s' } } },
  defaultTenant: { maxKeys: 1_000_000 },
  pools: { batch: 2 },
  storage: { poolSize: '4Gi', tiers: [{ hostPath: '/mnt/ssd/nearstore/', size: '1TiB' }] },
  auth: { mode: 'openwhisk', openwhiskUrl: 'https://whisk.example', existingSecret: 'mine' },
  kafka: {
    brokers: ['kafka-0.example:9093', 'kafka-1.example:9093'],
    replication: 2,
    tls: { enabled: true, caSecret: { name: 'ca' }, clientSecret: { name: 'client' } },
    sasl: { mechanism: 'plain', user: 'nearstore', passwordSecret: { name: 'login' } },
  },
  control: { mode: 'off' },
  sidecar: { ...POD, claimHostDirectories: false, maxUnavailable: '10%' },
  controller: { ...POD, replicas: 3 },
  securityContext: { runAsUser: 1_000_680_000, seLinuxOptions: { type: 'container_t' } },
  ipFamily: 'IPv6',
  networkPolicy: {
    adminFrom: [
      { namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': 'monitoring' } } },
      { podSelector: { matchExpressions: [{ key: 'team', operator: 'In', values: ['sre'] }] } },
    ],
  },
  tracing: { endpoint: 'http://collector.example:4318', sampleRatio: 0.00001 },
  monitoring: { grafanaDashboard: { enabled: true } },
};

/** The same for the chart's own Kafka, which `kafka.brokers` turns off. */
export const THREE_BROKERS = {
  ...EVERY_OPTION,
  kafka: { sasl: { passwordSecret: { name: 'login', key: 'word' } } },
  broker: {
    ...PLACED,
    replicas: 3,
    image: { repository: 'registry.example/kafka', tag: '4.4.1' },
    storage: { size: '1Ti', className: 'fast' },
  },
};
