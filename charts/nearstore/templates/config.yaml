{{- /* Holds only what a running sidecar reloads, so the pods carry no checksum of it. */ -}}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "nearstore.metadata" (list . "-config" nil) | nindent 2 }}
data:
  nearstore.yaml: |
    {{- pick .Values "tenants" "defaultTenant" "pools" | toYaml | nindent 4 }}
