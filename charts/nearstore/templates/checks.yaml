{{- /* Refuses values that the schema allows one by one, but that cannot work. It renders nothing. */}}
{{- $faults := list }}

{{- $auth := .Values.auth }}
{{- if and (eq $auth.mode "openwhisk") (not $auth.openwhiskUrl) }}
{{- $faults = append $faults "auth.mode openwhisk needs auth.openwhiskUrl, such as http://owdev-controller:8080" }}
{{- else if and (ne $auth.mode "openwhisk") $auth.openwhiskUrl }}
{{- $faults = append $faults "auth.openwhiskUrl needs auth.mode openwhisk" }}
{{- end }}

{{- $tls := .Values.kafka.tls }}
{{- $sasl := .Values.kafka.sasl }}
{{- $saslParts := compact (list $sasl.mechanism $sasl.user $sasl.passwordSecret.name) }}
{{- $runsKafka := include "nearstore.runsKafka" . }}
{{- if and (or $tls.enabled $sasl.mechanism $sasl.user .Values.kafka.replication) (not .Values.kafka.brokers) }}
{{- $faults = append $faults "kafka.tls, kafka.replication, and kafka.sasl's mechanism and user need kafka.brokers" }}
{{- end }}
{{- /* Whoever sets the one cannot let the chart generate the other either. */}}
{{- if and $runsKafka $auth.existingSecret (not $sasl.passwordSecret.name) }}
{{- $name := include "nearstore.kafkaName" . }}
{{- $faults = append $faults (printf "with auth.existingSecret, the chart generates no password for its Kafka. Run `openssl rand -hex 32 | kubectl -n %s create secret generic %s --from-file=%s=/dev/stdin`, and set kafka.sasl.passwordSecret.name to %s" .Release.Namespace $name $sasl.passwordSecret.key $name) }}
{{- end }}
{{- if and .Values.loneNode (or .Values.kafka.brokers $sasl.passwordSecret.name) }}
{{- $faults = append $faults "loneNode uses no Kafka, so leave out kafka.brokers and kafka.sasl" }}
{{- end }}
{{- if and .Values.loneNode (.Values.sidecar.affinity | default dict).nodeAffinity }}
{{- $faults = append $faults "loneNode chooses the node, so leave out sidecar.affinity.nodeAffinity" }}
{{- end }}
{{- if and (or $tls.caSecret.name $tls.clientSecret.name) (not $tls.enabled) }}
{{- $faults = append $faults "kafka.tls names a Secret, but kafka.tls.enabled is false" }}
{{- end }}
{{- if and (not $runsKafka) $saslParts (lt (len $saslParts) 3) }}
{{- $faults = append $faults "kafka.sasl needs all of mechanism, user and passwordSecret.name" }}
{{- end }}

{{- if lt (include "nearstore.bytes" .Values.storage.poolSize | int64) 16777216 }}
{{- $faults = append $faults (print "storage.poolSize is " .Values.storage.poolSize ", and a pool takes at least 16MiB") }}
{{- end }}
{{- range $index, $tier := .Values.storage.tiers }}
{{- $bytes := include "nearstore.bytes" $tier.size | int64 }}
{{- if and $bytes (or (lt $bytes 1048576) (gt $bytes 16492674416640)) }}
{{- $faults = append $faults (printf "storage.tiers[%d].size is %v; give 1MiB to 15TiB, or 0 to drain it" $index $tier.size) }}
{{- end }}
{{- end }}

{{- /* Above all, no data may lie in the directory that actions mount. */}}
{{- $directories := include "nearstore.hostDirectories" . | fromYamlArray }}
{{- range $index, $one := $directories }}
{{- range $other := slice $directories (add1 $index) }}
{{- $a := print (trimSuffix "/" $one.hostPath) "/" }}
{{- $b := print (trimSuffix "/" $other.hostPath) "/" }}
{{- if or (hasPrefix $a $b) (hasPrefix $b $a) }}
{{- $faults = append $faults (printf "%s (%s) and %s (%s) overlap; give each a directory of its own" $one.value $one.hostPath $other.value $other.hostPath) }}
{{- end }}
{{- end }}
{{- end }}

{{- $policy := .Values.networkPolicy }}
{{- if and .Values.monitoring.podMonitor.enabled $policy.enabled (not $policy.adminFrom) }}
{{- $faults = append $faults "monitoring.podMonitor needs Prometheus in networkPolicy.adminFrom, or every scrape is blocked" }}
{{- end }}
{{- if and $policy.adminFrom (not $policy.enabled) }}
{{- $faults = append $faults "networkPolicy.adminFrom restricts nothing while networkPolicy.enabled is false" }}
{{- end }}

{{- $components := list "sidecar" "controller" }}
{{- range $component := $components }}
{{- $own := get $.Values $component }}
{{- /* A flag beats its variable, which would then be ignored in silence. */}}
{{- $taken := list }}
{{- range include (printf "nearstore.%sArgs" $component) $ | fromYamlArray }}
{{- $taken = append $taken (regexFind "^--[a-z-]+" . | trimPrefix "--" | replace "-" "_" | upper | print "NEARSTORE_") }}
{{- end }}
{{- range include "nearstore.env" (list $ $component) | fromYamlArray }}
{{- $taken = append $taken .name }}
{{- end }}
{{- range $own.extraEnv }}
{{- if has .name $taken }}
{{- $faults = append $faults (printf "%s.extraEnv has %s, which the chart sets from its own values" $component .name) }}
{{- end }}
{{- end }}
{{- end }}

{{- if $runsKafka }}
{{- $components = append $components "broker" }}
{{- $memory := .Values.broker.resources.requests.memory }}
{{- if lt (include "nearstore.bytes" $memory | int64) 536870912 }}
{{- $faults = append $faults (printf "broker.resources.requests.memory is %v, and Kafka takes at least 512Mi" $memory) }}
{{- end }}
{{- if not (include "nearstore.sharedCapacity" . | int64) }}
{{- $faults = append $faults (printf "broker.storage.size is %s, and Kafka takes 150Mi for each of shared.partitions (%d) before any data" .Values.broker.storage.size (int .Values.shared.partitions)) }}
{{- end }}
{{- end }}
{{- range $component := $components }}
{{- $own := get $.Values $component }}
{{- range $label := list "app.kubernetes.io/name" "app.kubernetes.io/instance" "app.kubernetes.io/component" "user-action-pod" }}
{{- if hasKey ($own.podLabels | default dict) $label }}
{{- $faults = append $faults (printf "%s.podLabels has %s, by which the chart selects pods" $component $label) }}
{{- end }}
{{- end }}
{{- $request := dig "requests" "memory" "" ($own.resources | default dict) }}
{{- $limit := dig "limits" "memory" "" ($own.resources | default dict) }}
{{- if and $request $limit (gt (include "nearstore.bytes" $request | int64) (include "nearstore.bytes" $limit | int64)) }}
{{- $faults = append $faults (printf "%s.resources.limits.memory (%v) is below requests.memory (%v)" $component $limit $request) }}
{{- end }}
{{- $request = dig "requests" "cpu" "" ($own.resources | default dict) }}
{{- $limit = dig "limits" "cpu" "" ($own.resources | default dict) }}
{{- if and $request $limit (gt (include "nearstore.millicores" $request | int64) (include "nearstore.millicores" $limit | int64)) }}
{{- $faults = append $faults (printf "%s.resources.limits.cpu (%v) is below requests.cpu (%v)" $component $limit $request) }}
{{- end }}
{{- end }}

{{- range .Values.kafka.brokers }}
{{- if gt (regexFind "[0-9]+$" . | int) 65535 }}
{{- $faults = append $faults (printf "kafka.brokers has %s, whose port is above 65535" .) }}
{{- end }}
{{- end }}
{{- range list "true" "false" }}
{{- if hasKey ($.Values.tenants | default dict) . }}
{{- $faults = append $faults (printf "tenants has %s, which is how Helm reads yes, no, on, off, y and n; put the name in quotes" .) }}
{{- end }}
{{- end }}

{{- with $faults }}
{{- fail (print "\n- " (join "\n- " .)) }}
{{- end }}
