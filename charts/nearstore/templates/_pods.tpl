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
{{- range $field := list "nodeSelector" "tolerations" "affinity" "priorityClassName" }}
{{- with get $own $field }}
{{ dict $field . | toYaml }}
{{- end }}
{{- end }}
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

{{/* Takes the seconds for a start. Only readiness depends on recovery or on Kafka. */}}
{{- define "nearstore.probes" -}}
startupProbe:
  httpGet: { path: /healthz, port: admin }
  periodSeconds: 2
  timeoutSeconds: 2
  failureThreshold: {{ div (add1 (int .)) 2 }}
livenessProbe:
  httpGet: { path: /healthz, port: admin }
  periodSeconds: 10
  timeoutSeconds: 10
  failureThreshold: 6
readinessProbe:
  httpGet: { path: /readyz, port: admin }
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
