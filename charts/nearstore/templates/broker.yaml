{{- if include "nearstore.runsKafka" . -}}
{{- $own := .Values.broker -}}
{{- $name := include "nearstore.kafkaName" . -}}
{{- $selector := include "nearstore.brokerSelector" . | fromYaml -}}
{{- $metadata := include "nearstore.metadata" (list . "" (dict "app.kubernetes.io/component" "broker")) | fromYaml -}}
{{- $_ := set $metadata "name" $name -}}
{{- $podMetadata := include "nearstore.podMetadata" (list . "broker") | fromYaml -}}
{{- $_ = mergeOverwrite $podMetadata.labels $selector -}}
apiVersion: v1
kind: Service
metadata:
  {{- toYaml $metadata | nindent 2 }}
spec:
  clusterIP: None
  # The brokers must find each other before any is ready.
  publishNotReadyAddresses: true
  selector:
    {{- omit $selector "kafka-brokers" | toYaml | nindent 4 }}
  ports:
    - { name: client, port: 9092 }
    - { name: quorum, port: 9093 }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- toYaml $metadata | nindent 2 }}
spec:
  replicas: {{ int $own.replicas }}
  serviceName: {{ $name }}
  # None is ready until most have started.
  podManagementPolicy: Parallel
  {{- if gt (int $own.replicas) 1 }}
  # In which a restarted broker catches up, before an update stops the next.
  minReadySeconds: 30
  {{- end }}
  selector:
    matchLabels:
      {{- toYaml $selector | nindent 6 }}
  template:
    metadata:
      {{- toYaml $podMetadata | nindent 6 }}
    spec:
      {{- include "nearstore.podSpec" (list . "broker") | nindent 6 }}
      terminationGracePeriodSeconds: 120
      containers:
        - name: broker
          image: {{ print $own.image.repository ":" $own.image.tag | quote }}
          imagePullPolicy: {{ $own.image.pullPolicy }}
          terminationMessagePolicy: FallbackToLogsOnError
          command:
            - sh
            - -c
            - |
              {{- .Files.Get "files/start-broker.sh" | trim | nindent 14 }}
            - start-broker
          args:
            {{- /* The other half is for the page cache, and the JVM's own needs. */}}
            - -Xmx{{ div (include "nearstore.bytes" $own.resources.requests.memory) 2097152 }}m
            - -XX:+UseG1GC
            - -XX:MaxGCPauseMillis=20
            - -XX:+ExitOnOutOfMemoryError
            # With no file of settings, Log4j writes to the console.
            - -Dlog4j2.level=INFO
            # A broker's address changes with its pod.
            - -Dsun.net.inetaddr.ttl=2
            - -Dsun.net.inetaddr.negative.ttl=1
          env:
            {{- include "nearstore.podVariables" . | nindent 12 }}
            - { name: CLASSPATH, value: /opt/kafka/libs/* }
            {{- /* 16 bytes in base64. It follows from the names, so no install or upgrade changes it. */}}
            - { name: CLUSTER_ID, value: "{{ print .Release.Namespace "/" $name | sha256sum | trunc 21 }}A" }
            - { name: BROKERS, value: {{ int $own.replicas | quote }} }
            - name: SERVER_PROPERTIES
              value: |
                {{- include "nearstore.brokerProperties" . | nindent 16 }}
          ports:
            - { name: client, containerPort: 9092 }
            - { name: quorum, containerPort: 9093 }
          # The quorum's port opens first, and the clients' once the logs are recovered.
          startupProbe:
            tcpSocket: { port: quorum }
            periodSeconds: 2
            failureThreshold: 450
          livenessProbe:
            tcpSocket: { port: quorum }
            periodSeconds: 10
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            tcpSocket: { port: client }
            periodSeconds: 5
            timeoutSeconds: 5
          securityContext:
            {{- include "nearstore.confinement" . | nindent 12 }}
          resources:
            {{- toYaml $own.resources | nindent 12 }}
          volumeMounts:
            - { name: data, mountPath: /var/lib/kafka/data }
            - { name: tmp, mountPath: /tmp }
            - { name: kafka, mountPath: /etc/nearstore/kafka, readOnly: true }
      volumes:
        # In memory, since the settings that are written there hold the password.
        - name: tmp
          emptyDir: { medium: Memory, sizeLimit: 64Mi }
        {{- include "nearstore.kafkaVolume" . | nindent 8 }}
  volumeClaimTemplates:
    - metadata:
        name: data
        labels:
          {{- toYaml $selector | nindent 10 }}
      spec:
        accessModes: [ReadWriteOnce]
        {{- with $own.storage.className }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests: { storage: {{ quote $own.storage.size }} }
{{- /* A budget for a lone broker would keep its node from ever being drained. */}}
{{- if gt (int $own.replicas) 1 }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- toYaml $metadata | nindent 2 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      {{- toYaml $selector | nindent 6 }}
{{- end }}
{{- end }}
