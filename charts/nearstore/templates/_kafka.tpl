{{/* Which Kafka the release uses: its own, the one that `kafka.brokers` names, or none. */}}

{{/* Empty if it is false, as the next is. */}}
{{- define "nearstore.isCluster" -}}
{{- if not .Values.loneNode }}true{{ end -}}
{{- end }}

{{- define "nearstore.runsKafka" -}}
{{- if not (or .Values.loneNode .Values.kafka.brokers) -}}
{{- if not .Values.broker -}}
{{- fail "\n- The chart runs Kafka, and --reuse-values leaves out its settings, `broker`. Use --reset-then-reuse-values, or give your values with -f." -}}
{{- end -}}
true
{{- end -}}
{{- end }}

{{/* A Service's name starts with a letter and has no dot, and a StatefulSet's has at most 52 characters. */}}
{{- define "nearstore.kafkaName" -}}
{{- $name := include "nearstore.name" . -}}
{{- regexMatch "^[a-z][a-z0-9-]{0,45}$" $name | ternary $name (print "nearstore-" (sha256sum $name | trunc 8)) -}}
-kafka
{{- end }}

{{/* Takes the root and a pod's name. The kubelet fills in the namespace, so Kustomize may change it. */}}
{{- define "nearstore.brokerHost" -}}
{{ index . 1 }}.{{ include "nearstore.kafkaName" (index . 0) }}.$(POD_NAMESPACE).svc
{{- end }}

{{/* `kafka` of the values as JSON, with the address and login of the chart's own filled in. */}}
{{- define "nearstore.kafka" -}}
{{- $kafka := deepCopy .Values.kafka -}}
{{- if include "nearstore.runsKafka" . -}}
{{- $name := include "nearstore.kafkaName" . -}}
{{- $brokers := list -}}
{{- range until (int .Values.broker.replicas) -}}
{{- $brokers = append $brokers (print (include "nearstore.brokerHost" (list $ (print $name "-" .))) ":9092") -}}
{{- end -}}
{{- $password := $kafka.sasl.passwordSecret -}}
{{- $_ := set $password "name" ($password.name | default $name) -}}
{{- $_ = set $kafka "sasl" (dict "mechanism" "plain" "user" "nearstore" "passwordSecret" $password) -}}
{{- $_ = set $kafka "brokers" $brokers -}}
{{- $_ = set $kafka "replication" (len $brokers) -}}
{{- end -}}
{{- toJson $kafka -}}
{{- end }}

{{/* The number of brokers is in the selector, so that the API server itself refuses to change it. */}}
{{- define "nearstore.brokerSelector" -}}
{{ include "nearstore.selector" . }}
app.kubernetes.io/component: broker
kafka-brokers: {{ int .Values.broker.replicas | quote }}
{{- end }}

{{- define "nearstore.brokerProperties" -}}
{{- $count := int .Values.broker.replicas -}}
{{- $podIp := include "nearstore.podIp" . -}}
{{- $host := include "nearstore.brokerHost" (list . "$(POD_NAME)") -}}
{{- $voters := list -}}
{{- range until $count -}}
{{- $pod := print (include "nearstore.kafkaName" $) "-" . -}}
{{- $voters = append $voters (print . "@" (include "nearstore.brokerHost" (list $ $pod)) ":9093") -}}
{{- end -}}
process.roles=broker,controller
controller.quorum.voters={{ join "," $voters }}
listeners=CLIENT://{{ $podIp }}:9092,QUORUM://{{ $podIp }}:9093
advertised.listeners=CLIENT://{{ $host }}:9092,QUORUM://{{ $host }}:9093
inter.broker.listener.name=CLIENT
controller.listener.names=QUORUM
listener.security.protocol.map=CLIENT:SASL_PLAINTEXT,QUORUM:SASL_PLAINTEXT
sasl.enabled.mechanisms=PLAIN
sasl.mechanism.inter.broker.protocol=PLAIN
sasl.mechanism.controller.protocol=PLAIN
auto.create.topics.enable=false
default.replication.factor={{ $count }}
min.insync.replicas={{ min $count 2 }}
offsets.topic.replication.factor={{ $count }}
offsets.topic.num.partitions=1
log.cleaner.dedupe.buffer.size=16777216
log.retention.check.interval.ms=30000
{{- end }}
