# Generated from charts/nearstore by `npm run manifests`. Do not edit.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: nearstore
  namespace: openwhisk
  labels:
    app.kubernetes.io/instance: nearstore
    app.kubernetes.io/name: nearstore
    app.kubernetes.io/version: 0.2.0
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: nearstore
      app.kubernetes.io/instance: nearstore
  policyTypes:
    - Ingress
  ingress:
    - ports:
        - protocol: TCP
          port: 9472
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: nearstore
              app.kubernetes.io/component: sidecar
            matchExpressions:
              - key: user-action-pod
                operator: DoesNotExist
    - ports:
        - protocol: TCP
          port: 9092
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: nearstore
            matchExpressions:
              - key: app.kubernetes.io/component
                operator: In
                values:
                  - sidecar
                  - controller
                  - broker
              - key: user-action-pod
                operator: DoesNotExist
    - ports:
        - protocol: TCP
          port: 9093
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: nearstore
            matchExpressions:
              - key: app.kubernetes.io/component
                operator: In
                values:
                  - broker
              - key: user-action-pod
                operator: DoesNotExist
