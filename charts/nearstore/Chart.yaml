apiVersion: v2
name: nearstore
description: A storage sidecar on every OpenWhisk invoker node, with its controller and its Kafka
type: application
version: 0.2.0
appVersion: 0.2.0
kubeVersion: '>=1.25.0-0'
keywords: [openwhisk, serverless, storage, pmem]
