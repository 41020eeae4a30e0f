{{/* Leaves room for a suffix within 63 characters. */}}
{{- define "nearstore.name" -}}
{{- $name := ternary .Release.Name (print .Release.Name "-nearstore") (contains "nearstore" .Release.Name) -}}
{{- if gt (len $name) 52 -}}
{{- $name = print (trunc 43 $name | trimAll "-.") "-" (sha256sum $name | trunc 8) -}}
{{- end -}}
{{- $name -}}
{{- end }}

{{- define "nearstore.secretName" -}}
{{- .Values.auth.existingSecret | default (print (include "nearstore.name" .) "-secret") -}}
{{- end }}

{{/* Pods carry no version, or a new chart would restart them for nothing. */}}
{{- define "nearstore.selector" -}}
app.kubernetes.io/name: nearstore
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "nearstore.labels" -}}
{{ include "nearstore.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ print .Chart.Name "-" .Chart.Version | replace "+" "_" }}
{{- end }}

{{/* Takes the root, a suffix for the name, and more labels. */}}
{{- define "nearstore.metadata" -}}
{{- $root := index . 0 -}}
name: {{ print (include "nearstore.name" $root) (index . 1) | quote }}
namespace: {{ $root.Release.Namespace | quote }}
labels:
  {{- merge (include "nearstore.labels" $root | fromYaml) (index . 2 | default dict) | toYaml | nindent 2 }}
{{- end }}
