# Generated from charts/nearstore by `npm run manifests`. Do not edit.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  labels:
    app.kubernetes.io/component: broker
    app.kubernetes.io/instance: nearstore
    app.kubernetes.io/name: nearstore
    app.kubernetes.io/version: 0.2.0
  name: nearstore-kafka
  namespace: openwhisk
spec:
  replicas: 1
  serviceName: nearstore-kafka
  podManagementPolicy: Parallel
  selector:
    matchLabels:
      app.kubernetes.io/component: broker
      app.kubernetes.io/instance: nearstore
      app.kubernetes.io/name: nearstore
      kafka-brokers: "1"
  template:
    metadata:
      annotations:
        kubectl.kubernetes.io/default-container: broker
      labels:
        app.kubernetes.io/component: broker
        app.kubernetes.io/instance: nearstore
        app.kubernetes.io/name: nearstore
        kafka-brokers: "1"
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
      terminationGracePeriodSeconds: 120
      containers:
        - name: broker
          image: apache/kafka:4.4.0
          imagePullPolicy: IfNotPresent
          terminationMessagePolicy: FallbackToLogsOnError
          command:
            - sh
            - -c
            - |
              # Starts Kafka with SERVER_PROPERTIES and the password, and formats its volume if that is new.
              # The image's own script needs a writable root, and the password in a variable.
              set -eu
              volume=/var/lib/kafka/data
              properties=/tmp/server.properties

              password=$(cat /etc/nearstore/kafka/password)
              case $password in
                '' | *[!A-Za-z0-9+/=_.-]*)
                  echo "Kafka's password must be one line of letters, digits and + / = _ . -" >&2
                  exit 1
                  ;;
              esac

              # Empty voters can outvote the one that has the data, which then drops it.
              if [ -s $volume/brokers ] && [ "$(cat $volume/brokers)" != "$BROKERS" ]; then
                echo "This volume was made with broker.replicas $(cat $volume/brokers), not $BROKERS." \
                  "Set that value back; docs/operate/kubernetes.md says how to move the data." >&2
                exit 1
              fi

              login="org.apache.kafka.common.security.plain.PlainLoginModule required"
              login="$login username=\"nearstore\" password=\"$password\" user_nearstore=\"$password\";"
              cat > $properties <<END
              $SERVER_PROPERTIES
              node.id=${POD_NAME##*-}
              log.dirs=$volume/logs
              listener.name.client.plain.sasl.jaas.config=$login
              listener.name.quorum.plain.sasl.jaas.config=$login
              END

              if [ ! -e $volume/logs/meta.properties ]; then
                echo "$BROKERS" > $volume/brokers
                java kafka.tools.StorageTool format --cluster-id="$CLUSTER_ID" --config=$properties
              fi
              exec java "$@" kafka.Kafka $properties
            - start-broker
          args:
            - -Xmx512m
            - -XX:+UseG1GC
            - -XX:MaxGCPauseMillis=20
            - -XX:+ExitOnOutOfMemoryError
            - -Dlog4j2.level=INFO
            - -Dsun.net.inetaddr.ttl=2
            - -Dsun.net.inetaddr.negative.ttl=1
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
            - name: CLASSPATH
              value: /opt/kafka/libs/*
            - name: CLUSTER_ID
              value: 1caf95d4a9a0f7a05ad0eA
            - name: BROKERS
              value: "1"
            - name: SERVER_PROPERTIES
              value: |
                process.roles=broker,controller
                controller.quorum.voters=0@nearstore-kafka-0.nearstore-kafka.$(POD_NAMESPACE).svc:9093
                listeners=CLIENT://$(POD_IP):9092,QUORUM://$(POD_IP):9093
                advertised.listeners=CLIENT://$(POD_NAME).nearstore-kafka.$(POD_NAMESPACE).svc:9092,QUORUM://$(POD_NAME).nearstore-kafka.$(POD_NAMESPACE).svc:9093
                inter.broker.listener.name=CLIENT
                controller.listener.names=QUORUM
                listener.security.protocol.map=CLIENT:SASL_PLAINTEXT,QUORUM:SASL_PLAINTEXT
                sasl.enabled.mechanisms=PLAIN
                sasl.mechanism.inter.broker.protocol=PLAIN
                sasl.mechanism.controller.protocol=PLAIN
                auto.create.topics.enable=false
                default.replication.factor=1
                min.insync.replicas=1
                offsets.topic.replication.factor=1
                offsets.topic.num.partitions=1
                log.cleaner.dedupe.buffer.size=16777216
                log.retention.check.interval.ms=30000
          ports:
            - name: client
              containerPort: 9092
            - name: quorum
              containerPort: 9093
          startupProbe:
            tcpSocket:
              port: quorum
            periodSeconds: 2
            failureThreshold: 450
          livenessProbe:
            tcpSocket:
              port: quorum
            periodSeconds: 10
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            tcpSocket:
              port: client
            periodSeconds: 5
            timeoutSeconds: 5
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop:
                - ALL
          resources:
            requests:
              cpu: 250m
              memory: 1Gi
          volumeMounts:
            - name: data
              mountPath: /var/lib/kafka/data
            - name: tmp
              mountPath: /tmp
            - name: kafka
              mountPath: /etc/nearstore/kafka
              readOnly: true
      volumes:
        - name: tmp
          emptyDir:
            medium: Memory
            sizeLimit: 64Mi
        - name: kafka
          projected:
            defaultMode: 288
            sources:
              - secret:
                  name: nearstore-kafka
                  items:
                    - key: password
                      path: password
  volumeClaimTemplates:
    - metadata:
        name: data
        labels:
          app.kubernetes.io/component: broker
          app.kubernetes.io/instance: nearstore
          app.kubernetes.io/name: nearstore
          kafka-brokers: "1"
      spec:
        accessModes:
          - ReadWriteOnce
        resources:
          requests:
            storage: 20Gi
