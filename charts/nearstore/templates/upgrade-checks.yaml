{{- /*
Refuses values that would part the release from its data, by what the cluster has. It renders nothing.
*/}}
{{- $faults := list }}
{{- $namespace := .Release.Namespace }}
{{- $move := "follow \"Moving the data\" in docs/operate/kubernetes.md" }}

{{- with lookup "apps/v1" "DaemonSet" $namespace (include "nearstore.name" .) }}
{{- $pod := .spec.template.spec }}
{{- $flags := dict }}
{{- range (first $pod.containers).args }}
{{- $parts := splitn "=" 2 . }}
{{- $_ := set $flags $parts._0 $parts._1 }}
{{- end }}

{{- /* Sidecars restart one by one, so for a while there would be two shared scopes. */}}
{{- with get $flags "--kafka" }}
{{- $kafka := include "nearstore.kafka" $ | fromJson }}
{{- $before := splitList "," . }}
{{- $areKept := false }}
{{- range $kafka.brokers }}
{{- $areKept = or $areKept (has . $before) }}
{{- end }}
{{- if $.Values.loneNode }}
{{- $faults = append $faults (print "loneNode is set, but the sidecars are a cluster, whose shared scope is in Kafka. Leave it empty, or " $move) }}
{{- else if and (not $areKept) (contains "$(POD_NAMESPACE)" .) }}
{{- $faults = append $faults (print "kafka.brokers is set, but the shared scope is in the chart's own Kafka. Leave it empty, or " $move) }}
{{- else if not $areKept }}
{{- $faults = append $faults (printf "the shared scope is in the Kafka at %s. Keep one of those in kafka.brokers, or %s" . $move) }}
{{- end }}
{{- $prefix := get $flags "--kafka-topic-prefix" }}
{{- if ne $prefix $kafka.topicPrefix }}
{{- $faults = append $faults (printf "the shared scope is in the topics of kafka.topicPrefix %q. Keep that, or %s" $prefix $move) }}
{{- end }}
{{- end }}

{{- range $pod.volumes }}
{{- if and (eq .name "data") (ne .hostPath.path (clean $.Values.storage.hostPath)) }}
{{- $faults = append $faults (printf "the pools are in storage.hostPath %s. Keep that, or %s" .hostPath.path $move) }}
{{- end }}
{{- end }}

{{- if $.Values.loneNode }}
{{- $selector := .spec.selector.matchLabels }}
{{- $others := list }}
{{- range (lookup "v1" "Pod" $namespace "").items }}
{{- $labels := .metadata.labels | default dict }}
{{- if and .spec.nodeName (ne .spec.nodeName $.Values.loneNode) (deepEqual (merge (dict) $selector $labels) $labels) }}
{{- $others = append $others .spec.nodeName }}
{{- end }}
{{- end }}
{{- with $others }}
{{- $faults = append $faults (printf "loneNode %s would leave behind the keys on %s. Leave it empty to form a cluster, or %s" $.Values.loneNode (join ", " .) $move) }}
{{- end }}
{{- end }}
{{- end }}

{{- if include "nearstore.runsKafka" . }}
{{- $own := .Values.broker }}
{{- $name := include "nearstore.kafkaName" . }}
{{- $template := lookup "apps/v1" "StatefulSet" $namespace $name | dig "spec" "volumeClaimTemplates" (list dict) | first }}
{{- /* The claims outlive the release. */}}
{{- $claim := lookup "v1" "PersistentVolumeClaim" $namespace (print "data-" $name "-0") | default $template }}
{{- $count := dig "metadata" "labels" "kafka-brokers" "" $claim }}
{{- if and $count (ne (int $count) (int $own.replicas)) }}
{{- $faults = append $faults (printf "Kafka's volumes were made with broker.replicas %s, and another number could empty them. Keep that, or %s" $count $move) }}
{{- end }}
{{- with $template.spec }}
{{- $size := .resources.requests.storage }}
{{- if ne (include "nearstore.bytes" $size) (include "nearstore.bytes" $own.storage.size) }}
{{- $faults = append $faults (printf "broker.storage.size was %s, and a StatefulSet cannot change it. Enlarge each claim data-%s-N, run `kubectl -n %s delete statefulset %s --cascade=orphan`, and upgrade again" $size $name $namespace $name) }}
{{- end }}
{{- $class := .storageClassName | default "" }}
{{- if ne $class ($own.storage.className | default "") }}
{{- $faults = append $faults (printf "Kafka's volumes were made with broker.storage.className %q. Keep that, or %s" $class $move) }}
{{- end }}
{{- end }}
{{- end }}

{{- with $faults }}
{{- fail (print "\n- " (join "\n- " .)) }}
{{- end }}
