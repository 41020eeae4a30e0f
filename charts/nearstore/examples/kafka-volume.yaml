# An object for `kubectl apply`, not values. It gives the chart's Kafka a directory of one node, in
# a cluster with no default StorageClass. Name your node, and make the directory there first.
apiVersion: v1
kind: PersistentVolume
metadata:
  name: nearstore-kafka-0
spec:
  claimRef: { namespace: openwhisk, name: data-nearstore-kafka-0 }
  capacity: { storage: 20Gi }
  accessModes: [ReadWriteOnce]
  local: { path: /var/lib/nearstore-kafka }
  nodeAffinity:
    required:
      nodeSelectorTerms:
        - matchExpressions:
            - { key: kubernetes.io/hostname, operator: In, values: [your-node] }
