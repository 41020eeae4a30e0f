# Generated from charts/nearstore by `npm run manifests`. Do not edit.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: nearstore
  namespace: openwhisk
  labels:
    app.kubernetes.io/instance: nearstore
    app.kubernetes.io/name: nearstore
    app.kubernetes.io/version: 0.1.0
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: nearstore
      app.kubernetes.io/instance: nearstore
  policyTypes:
    - Ingress
