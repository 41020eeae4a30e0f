{{- $own := .Values.monitoring.grafanaDashboard -}}
{{- if $own.enabled -}}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "nearstore.metadata" (list . "-dashboard" $own.labels) | nindent 2 }}
data:
  nearstore.json: |
    {{- .Files.Get "files/grafana-dashboard.json" | trim | nindent 4 }}
{{- end }}
