# Generated from charts/nearstore by `npm run manifests`. Do not edit.
apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: nearstore
  namespace: openwhisk
  labels:
    app.kubernetes.io/component: sidecar
    app.kubernetes.io/instance: nearstore
    app.kubernetes.io/name: nearstore
    app.kubernetes.io/version: 0.2.0
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: nearstore
      app.kubernetes.io/instance: nearstore
      app.kubernetes.io/component: sidecar
  minReadySeconds: 15
  updateStrategy:
    type: RollingUpdate
    rollingUpdate:
      maxSurge: 0
      maxUnavailable: 1
  template:
    metadata:
      labels:
        app.kubernetes.io/name: nearstore
        app.kubernetes.io/instance: nearstore
        app.kubernetes.io/component: sidecar
      annotations:
        kubectl.kubernetes.io/default-container: sidecar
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
      nodeSelector:
        openwhisk-role: invoker
      tolerations:
        - effect: NoSchedule
          key: openwhisk-role
          operator: Equal
          value: invoker
      terminationGracePeriodSeconds: 60
      initContainers:
        - name: claim-directories
          image: nearstore:0.2.0
          imagePullPolicy: IfNotPresent
          terminationMessagePolicy: FallbackToLogsOnError
          command:
            - sh
            - -c
            - |
              # Arguments: UID:GID, then for each directory its mode, its path here and its path on the node.
              set -eu
              owner=$1
              shift
              while [ $# -gt 0 ]; do
                mode=$1 directory=$2 on_node=$3
                shift 3
                [ "$(stat -c %u "$directory")" != "${owner%:*}" ] || continue
                # A mistyped path must not give away a directory that has other uses.
                if [ ! -O "$directory" ] || [ -n "$(ls -A -I lost+found "$directory")" ]; then
                  echo "$on_node on this node is neither an empty directory of root's nor user ${owner%:*}'s." \
                    "Choose another, or if it holds only nearstore's files, run: chown -R $owner $on_node" >&2
                  exit 1
                fi
                chmod "$mode" "$directory"
                chown "$owner" "$directory"
              done
            - claim-directories
          args:
            - 9470:9470
            - "755"
            - /run/nearstore
            - /run/nearstore
            - "700"
            - /var/lib/nearstore
            - /var/lib/nearstore
          securityContext:
            runAsNonRoot: false
            runAsUser: 0
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop:
                - ALL
              add:
                - CHOWN
          resources:
            requests:
              cpu: 500m
              memory: 1536Mi
          volumeMounts:
            - name: sockets
              mountPath: /run/nearstore
            - name: data
              mountPath: /var/lib/nearstore
      containers:
        - name: sidecar
          image: nearstore:0.2.0
          imagePullPolicy: IfNotPresent
          terminationMessagePolicy: FallbackToLogsOnError
          command:
            - nearstore
          args:
            - serve
            - --config=/etc/nearstore/config/nearstore.yaml
            - --node-id=$(NODE_NAME)
            - --admin=127.0.0.1:9470
            - --pool-size=1GiB
            - --media=auto
            - --durability=power
            - --auth=token
            - --control=apply
            - --kafka=nearstore-kafka-0.nearstore-kafka.$(POD_NAMESPACE).svc:9092
            - --kafka-topic-prefix=nearstore.
            - --kafka-replication=1
            - --kafka-sasl=plain
            - --kafka-user=nearstore
            - --kafka-password-file=/etc/nearstore/kafka/password
            - --peer=$(POD_IP):9472
            - --shared-replicas=2
            - --shared-partitions=32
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
            - name: NEARSTORE_DATA_DIR
              value: /var/lib/nearstore
            - name: NEARSTORE_SOCKET_DIR
              value: /run/nearstore
            - name: NEARSTORE_SECRET_FILE
              value: /etc/nearstore/secret/secret
          ports:
            - name: admin
              containerPort: 9470
            - name: peer
              containerPort: 9472
          startupProbe:
            exec:
              command:
                - bash
                - -c
                - |
                  set -e
                  exec 3<>/dev/tcp/127.0.0.1/9470
                  printf 'GET /healthz HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n' >&3
                  reply=$(cat <&3)
                  echo "$reply"
                  [[ $reply == 'HTTP/1.1 200 '* ]]
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 300
          livenessProbe:
            exec:
              command:
                - bash
                - -c
                - |
                  set -e
                  exec 3<>/dev/tcp/127.0.0.1/9470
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
                  exec 3<>/dev/tcp/127.0.0.1/9470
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
            requests:
              cpu: 500m
              memory: 1536Mi
          volumeMounts:
            - name: sockets
              mountPath: /run/nearstore
            - name: data
              mountPath: /var/lib/nearstore
            - name: config
              mountPath: /etc/nearstore/config
              readOnly: true
            - name: secret
              mountPath: /etc/nearstore/secret
              readOnly: true
            - name: kafka
              mountPath: /etc/nearstore/kafka
              readOnly: true
      volumes:
        - name: sockets
          hostPath:
            path: /run/nearstore
            type: DirectoryOrCreate
        - name: data
          hostPath:
            path: /var/lib/nearstore
            type: DirectoryOrCreate
        - name: config
          configMap:
            name: nearstore-config
        - name: secret
          secret:
            secretName: nearstore-secret
            defaultMode: 288
            items:
              - key: secret
                path: secret
        - name: kafka
          projected:
            defaultMode: 288
            sources:
              - secret:
                  name: nearstore-kafka
                  items:
                    - key: password
                      path: password
