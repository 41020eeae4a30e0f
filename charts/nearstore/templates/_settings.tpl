{{/* Turns values into flags and variables. A change to any of them restarts the pods. */}}

{{/* A network plugin may ignore the policy, so a port that nobody may reach stays on loopback. */}}
{{- define "nearstore.adminHost" -}}
{{- if and .Values.networkPolicy.enabled (not .Values.networkPolicy.adminFrom) -}}
127.0.0.1
{{- else -}}
{{- ternary "[::]" "0.0.0.0" (eq .Values.ipFamily "IPv6") -}}
{{- end -}}
{{- end }}

{{- define "nearstore.podIp" -}}
{{- ternary "[$(POD_IP)]" "$(POD_IP)" (eq .Values.ipFamily "IPv6") -}}
{{- end }}

{{- define "nearstore.sidecarArgs" -}}
- serve
- --config=/etc/nearstore/config/nearstore.yaml
- --node-id=$(NODE_NAME)
- --admin={{ include "nearstore.adminHost" . }}:9470
- --pool-size={{ .Values.storage.poolSize }}
- --media={{ .Values.storage.media }}
- --durability={{ .Values.storage.durability }}
{{- range .Values.storage.tiers }}
- {{ print "--tier=" (include "nearstore.tierPath" .) ":" .size | quote }}
{{- end }}
- --auth={{ .Values.auth.mode }}
{{- with .Values.auth.openwhiskUrl }}
- {{ print "--openwhisk-url=" . | quote }}
{{- end }}
- --control={{ .Values.control.mode }}
{{- if include "nearstore.isCluster" . }}
{{ include "nearstore.kafkaArgs" . }}
- --peer={{ include "nearstore.podIp" . }}:9472
- --shared-replicas={{ .Values.shared.replicas }}
- --shared-partitions={{ .Values.shared.partitions }}
{{- else }}
- --pool-policy={{ .Values.control.poolPolicy }}
{{- end }}
{{- end }}

{{- define "nearstore.controllerArgs" -}}
- controller
- --admin={{ include "nearstore.adminHost" . }}:9471
{{- /* Only a sidecar can turn control off. Replicas still need placing. */}}
- --control={{ ternary "recommend" "apply" (eq .Values.control.mode "recommend") }}
- --pool-policy={{ .Values.control.poolPolicy }}
- --placement-policy={{ .Values.shared.placementPolicy }}
{{ include "nearstore.kafkaArgs" . }}
{{- end }}

{{- define "nearstore.kafkaArgs" -}}
{{- $kafka := include "nearstore.kafka" . | fromJson -}}
- --kafka={{ join "," $kafka.brokers }}
- --kafka-topic-prefix={{ $kafka.topicPrefix }}
{{- with $kafka.replication }}
- --kafka-replication={{ int . }}
{{- end }}
{{- if $kafka.tls.enabled }}
- --kafka-tls=on
{{- end }}
{{- if $kafka.tls.caSecret.name }}
- --kafka-ca-file=/etc/nearstore/kafka/ca.crt
{{- end }}
{{- if $kafka.tls.clientSecret.name }}
- --kafka-cert-file=/etc/nearstore/kafka/tls.crt
- --kafka-key-file=/etc/nearstore/kafka/tls.key
{{- end }}
{{- with $kafka.sasl.mechanism }}
- --kafka-sasl={{ . }}
- {{ print "--kafka-user=" $kafka.sasl.user | replace "$" "$$" | quote }}
- --kafka-password-file=/etc/nearstore/kafka/password
{{- end }}
{{- end }}

{{/* The files that those flags name. Empty if there are none. */}}
{{- define "nearstore.kafkaVolume" -}}
{{- $ca := .Values.kafka.tls.caSecret -}}
{{- $client := .Values.kafka.tls.clientSecret -}}
{{- $password := (include "nearstore.kafka" . | fromJson).sasl.passwordSecret -}}
{{- if or $ca.name $client.name $password.name -}}
- name: kafka
  projected:
    defaultMode: 288 # 0440
    sources:
      {{- with $ca.name }}
      - secret:
          name: {{ quote . }}
          items:
            - { key: {{ quote $ca.key }}, path: ca.crt }
      {{- end }}
      {{- with $client.name }}
      - secret:
          name: {{ quote . }}
          items:
            - { key: {{ quote $client.certKey }}, path: tls.crt }
            - { key: {{ quote $client.keyKey }}, path: tls.key }
      {{- end }}
      {{- with $password.name }}
      - secret:
          name: {{ quote . }}
          items:
            - { key: {{ quote $password.key }}, path: password }
      {{- end }}
{{- end }}
{{- end }}

{{- define "nearstore.podVariables" -}}
- name: NODE_NAME
  valueFrom: { fieldRef: { fieldPath: spec.nodeName } }
- name: POD_NAME
  valueFrom: { fieldRef: { fieldPath: metadata.name } }
- name: POD_NAMESPACE
  valueFrom: { fieldRef: { fieldPath: metadata.namespace } }
- name: POD_IP
  valueFrom: { fieldRef: { fieldPath: status.podIP } }
{{- end }}

{{/* Takes the root and a component. */}}
{{- define "nearstore.env" -}}
{{- $root := index . 0 -}}
{{ include "nearstore.podVariables" $root }}
{{- if eq (index . 1) "sidecar" }}
{{- /* Variables, so that a command under `kubectl exec` needs no flags. */}}
- { name: NEARSTORE_DATA_DIR, value: /var/lib/nearstore }
- { name: NEARSTORE_SOCKET_DIR, value: /run/nearstore }
- { name: NEARSTORE_SECRET_FILE, value: /etc/nearstore/secret/secret }
{{- end }}
{{- with $root.Values.tracing.endpoint }}
- { name: OTEL_EXPORTER_OTLP_ENDPOINT, value: {{ quote . }} }
- { name: OTEL_TRACES_SAMPLER, value: parentbased_traceidratio }
- { name: OTEL_TRACES_SAMPLER_ARG, value: {{ toJson $root.Values.tracing.sampleRatio | quote }} }
{{- $extraNames := list }}
{{- range (get $root.Values (index $ 1)).extraEnv }}
{{- $extraNames = append $extraNames .name }}
{{- end }}
{{- if not (has "OTEL_RESOURCE_ATTRIBUTES" $extraNames) }}
- name: OTEL_RESOURCE_ATTRIBUTES
  value: k8s.namespace.name={{ $root.Release.Namespace }},k8s.node.name=$(NODE_NAME),k8s.pod.name=$(POD_NAME)
{{- end }}
{{- end }}
{{- end }}
