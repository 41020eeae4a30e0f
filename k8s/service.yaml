# Generated from charts/nearstore by `npm run manifests`. Do not edit.
apiVersion: v1
kind: Service
metadata:
  labels:
    app.kubernetes.io/component: broker
    app.kubernetes.io/instance: nearstore
    app.kubernetes.io/name: nearstore
    app.kubernetes.io/version: 0.2.0
  name: nearstore-kafka
  namespace: openwhisk
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/component: broker
    app.kubernetes.io/instance: nearstore
    app.kubernetes.io/name: nearstore
  ports:
    - name: client
      port: 9092
    - name: quorum
      port: 9093
