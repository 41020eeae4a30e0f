# Generated from charts/nearstore by `npm run manifests`. Do not edit.
apiVersion: v1
kind: ConfigMap
metadata:
  name: nearstore-config
  namespace: openwhisk
  labels:
    app.kubernetes.io/instance: nearstore
    app.kubernetes.io/name: nearstore
    app.kubernetes.io/version: 0.2.0
data:
  nearstore.yaml: |
    defaultTenant: {}
    pools: {}
    tenants: {}
