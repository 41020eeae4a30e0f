# Generated from charts/nearstore by `npm run manifests`. Do not edit.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: nearstore-controller
  namespace: openwhisk
  labels:
    app.kubernetes.io/component: controller
    app.kubernetes.io/instance: nearstore
    app.kubernetes.io/name: nearstore
    app.kubernetes.io/version: 0.2.0
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: nearstore
      app.kubernetes.io/instance: nearstore
      app.kubernetes.io/component: controller
  template:
    metadata:
      labels:
        app.kubernetes.io/name: nearstore
        app.kubernetes.io/instance: nearstore
        app.kubernetes.io/component: controller
      annotations:
        kubectl.kubernetes.io/default-container: controller
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 9470
        runAsGroup: 9470
        fsGroup: 9470
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: nearstore
              app.kubernetes.io/instance: nearstore
              app.kubernetes.io/component: controller
      containers:
        - name: controller
          image: nearstore:0.2.0
          imagePullPolicy: IfNotPresent
          terminationMessagePolicy: FallbackToLogsOnError
          command:
            - nearstore
          args:
            - controller
            - --admin=127.0.0.1:9471
            - --control=apply
            - --pool-policy=dqn
            - --placement-policy=dqn
            - --kafka=nearstore-kafka-0.nearstore-kafka.$(POD_NAMESPACE).svc:9092
            - --kafka-topic-prefix=nearstore.
            - --kafka-replication=1
            - --kafka-sasl=plain
            - --kafka-user=nearstore
            - --kafka-password-file=/etc/nearstore/kafka/password
          env:
            - name: NODE_NAME
              valueFrom:
                fieldRef:
                  fieldPath: spec.nodeName
            - name: POD_NAME
              valueFrom:
                fieldRef:
                  fieldPath: metadata.name
            - name: POD_NAMESPACE
              valueFrom:
                fieldRef:
                  fieldPath: metadata.namespace
            - name: POD_IP
              valueFrom:
                fieldRef:
                  fieldPath: status.podIP
          ports:
            - name: admin
              containerPort: 9471
          startupProbe:
            exec:
              command:
                - bash
                - -c
                - |
                  set -e
                  exec 3<>/dev/tcp/127.0.0.1/9471
                  printf 'GET /healthz HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n' >&3
                  reply=$(cat <&3)
                  echo "$reply"
                  [[ $reply == 'HTTP/1.1 200 '* ]]
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 150
          livenessProbe:
            exec:
              command:
                - bash
                - -c
                - |
                  set -e
                  exec 3<>/dev/tcp/127.0.0.1/9471
                  printf 'GET /healthz HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n' >&3
                  reply=$(cat <&3)
                  echo "$reply"
                  [[ $reply == 'HTTP/1.1 200 '* ]]
            periodSeconds: 10
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            exec:
              command:
                - bash
                - -c
                - |
                  set -e
                  exec 3<>/dev/tcp/127.0.0.1/9471
                  printf 'GET /readyz HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n' >&3
                  reply=$(cat <&3)
                  echo "$reply"
                  [[ $reply == 'HTTP/1.1 200 '* ]]
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 3
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop:
                - ALL
          resources:
            limits:
              memory: 1Gi
            requests:
              cpu: 100m
              memory: 256Mi
          volumeMounts:
            - name: kafka
              mountPath: /etc/nearstore/kafka
              readOnly: true
      volumes:
        - name: kafka
          projected:
            defaultMode: 288
            sources:
              - secret:
                  name: nearstore-kafka
                  items:
                    - key: password
                      path: password
