{{/* What the pods have in common. Most take the root, and the name of a component. */}}

{{- define "nearstore.podMetadata" -}}
{{- $root := index . 0 -}}
{{- $component := index . 1 -}}
{{- $own := get $root.Values $component -}}
labels:
  {{- include "nearstore.selector" $root | nindent 2 }}
  app.kubernetes.io/component: {{ $component }}
  {{- with $own.podLabels }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
annotations:
  {{- merge (dict) ($own.podAnnotations | default dict) (dict "kubectl.kubernetes.io/default-container" $component) | toYaml | nindent 2 }}
{{- end }}

{{- define "nearstore.podSpec" -}}
{{- $values := (index . 0).Values -}}
{{- $own := get $values (index . 1) -}}
automountServiceAccountToken: false
{{- /* A Service named nearstore would add NEARSTORE_* variables. */}}
enableServiceLinks: false
{{- with $values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
securityContext:
  runAsNonRoot: true
  runAsUser: {{ int64 $values.securityContext.runAsUser }}
  runAsGroup: {{ int64 $values.securityContext.runAsGroup }}
  {{- /* Lets it read the Secrets. The kubelet does not apply it to host paths. */}}
  fsGroup: {{ int64 $values.securityContext.runAsGroup }}
  seccompProfile:
    type: RuntimeDefault
  {{- with $values.securityContext.seLinuxOptions }}
  seLinuxOptions:
    {{- toYaml . | nindent 4 }}
  {{- end }}
{{- if eq (index . 1) "sidecar" }}
{{- $own = set (deepCopy $own) "nodeSelector" (include "nearstore.sidecarNodes" (index . 0) | fromJson) }}
{{- end }}
{{- $own = set (deepCopy $own) "affinity" (include "nearstore.affinity" . | fromJson) }}
{{- range $field := list "nodeSelector" "tolerations" "affinity" "priorityClassName" }}
{{- with get $own $field }}
{{ dict $field . | toYaml }}
{{- end }}
{{- end }}
{{- end }}

{{/* The operator's, as JSON, with what the chart itself requires. */}}
{{- define "nearstore.affinity" -}}
{{- $root := index . 0 -}}
{{- $component := index . 1 -}}
{{- $affinity := (get $root.Values $component).affinity | default dict | deepCopy -}}
{{- $required := "requiredDuringSchedulingIgnoredDuringExecution" -}}
{{- if and (eq $component "sidecar") $root.Values.loneNode -}}
{{- /* A second node would have a shared scope of its own. */ -}}
{{- $name := dict "key" "metadata.name" "operator" "In" "values" (list $root.Values.loneNode) -}}
{{- $terms := list (dict "matchFields" (list $name)) -}}
{{- $_ := set $affinity "nodeAffinity" (dict $required (dict "nodeSelectorTerms" $terms)) -}}
{{- else if and (eq $component "broker") (gt (int $root.Values.broker.replicas) 1) -}}
{{- /* Three replicas are not flushed before an answer, so they must not lose power together. */ -}}
{{- $brokers := dict "matchLabels" (include "nearstore.brokerSelector" $root | fromYaml) -}}
{{- $term := dict "topologyKey" "kubernetes.io/hostname" "labelSelector" $brokers -}}
{{- $apart := $affinity.podAntiAffinity | default dict -}}
{{- $_ := set $apart $required (append (get $apart $required | default list) $term) -}}
{{- $_ = set $affinity "podAntiAffinity" $apart -}}
{{- end -}}
{{- toJson $affinity -}}
{{- end }}

{{- define "nearstore.image" -}}
image: {{ print .Values.image.repository ":" (.Values.image.tag | default .Chart.AppVersion) | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
{{- /* So that `kubectl describe` shows why a start failed. */}}
terminationMessagePolicy: FallbackToLogsOnError
{{- end }}

{{- define "nearstore.confinement" -}}
allowPrivilegeEscalation: false
readOnlyRootFilesystem: true
capabilities:
  drop: [ALL]
{{- end }}

{{/* Takes the root, the admin port and a path. The kubelet cannot call a pod's loopback. */}}
{{- define "nearstore.probeAction" -}}
{{- $path := index . 2 -}}
{{- if eq (include "nearstore.adminHost" (index . 0)) "127.0.0.1" -}}
exec:
  command:
    - bash
    - -c
    - |
      set -e
      exec 3<>/dev/tcp/127.0.0.1/{{ index . 1 }}
      printf 'GET {{ $path }} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n' >&3
      reply=$(cat <&3)
      echo "$reply"
      [[ $reply == 'HTTP/1.1 200 '* ]]
{{- else -}}
httpGet: { path: {{ $path }}, port: admin }
{{- end -}}
{{- end }}

{{/* Takes the root, the admin port and the seconds for a start. Only readiness depends on recovery or on Kafka. */}}
{{- define "nearstore.probes" -}}
{{- $target := slice . 0 2 -}}
startupProbe:
  {{- include "nearstore.probeAction" (append $target "/healthz") | nindent 2 }}
  periodSeconds: 2
  timeoutSeconds: 2
  failureThreshold: {{ div (add1 (int (index . 2))) 2 }}
livenessProbe:
  {{- include "nearstore.probeAction" (append $target "/healthz") | nindent 2 }}
  periodSeconds: 10
  timeoutSeconds: 10
  failureThreshold: 6
readinessProbe:
  {{- include "nearstore.probeAction" (append $target "/readyz") | nindent 2 }}
  periodSeconds: 5
  timeoutSeconds: 5
  failureThreshold: 3
{{- end }}

{{- define "nearstore.secretVolume" -}}
- name: secret
  secret:
    secretName: {{ include "nearstore.secretName" . | quote }}
    defaultMode: 288 # 0440
    {{- /* Naming the key makes the kubelet say so if it is missing. */}}
    items:
      - { key: secret, path: secret }
{{- end }}

{{/* Each with its volume's name, its paths on the node and in the container, and its mode. */}}
{{- define "nearstore.hostDirectories" -}}
- name: sockets
  value: sockets.hostPath
  hostPath: {{ clean .Values.sockets.hostPath | quote }}
  type: DirectoryOrCreate
  mountPath: /run/nearstore
  mode: "755"
- name: data
  value: storage.hostPath
  hostPath: {{ clean .Values.storage.hostPath | quote }}
  type: {{ .Values.storage.hostPathType }}
  mountPath: /var/lib/nearstore
  mode: "700"
{{- range $index, $tier := .Values.storage.tiers }}
- name: tier-{{ $index }}
  value: storage.tiers[{{ $index }}].hostPath
  hostPath: {{ clean $tier.hostPath | quote }}
  type: {{ $tier.hostPathType | default "DirectoryOrCreate" }}
  mountPath: {{ include "nearstore.tierPath" $tier | quote }}
  mode: "700"
{{- end }}
{{- end }}

{{/* Ends in the node's path, by which an operator knows the tier in logs and statistics. */}}
{{- define "nearstore.tierPath" -}}
/tiers{{ clean .hostPath }}
{{- end }}

{{/* The labels of the nodes that get a sidecar, as JSON. */}}
{{- define "nearstore.sidecarNodes" -}}
{{- $given := .Values.sidecar.nodeSelector -}}
{{- kindIs "map" $given | ternary $given (dict "openwhisk-role" "invoker") | toJson -}}
{{- end }}
