{{- $own := .Values.monitoring.podMonitor -}}
{{- if $own.enabled -}}
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  {{- include "nearstore.metadata" (list . "" $own.labels) | nindent 2 }}
spec:
  jobLabel: app.kubernetes.io/name
  selector:
    matchLabels:
      {{- include "nearstore.selector" . | nindent 6 }}
  podMetricsEndpoints:
    - port: admin
      path: /metrics
      interval: {{ $own.interval }}
      relabelings:
        # A sidecar's series go on when its pod, and so its address, is replaced.
        - action: replace
          sourceLabels: [__meta_kubernetes_pod_container_name, __meta_kubernetes_pod_node_name]
          regex: sidecar;(.+)
          targetLabel: instance
{{- end }}
