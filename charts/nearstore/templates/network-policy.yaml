{{- if .Values.networkPolicy.enabled -}}
{{- $notAnAction := dict "key" "user-action-pod" "operator" "DoesNotExist" -}}
{{- /* The test's pod is selected too. It has no port, and so admits nothing. */ -}}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "nearstore.metadata" (list . "" nil) | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "nearstore.selector" . | nindent 6 }}
  policyTypes: [Ingress]
  {{- if or (include "nearstore.isCluster" .) .Values.networkPolicy.adminFrom }}
  ingress:
    {{- if include "nearstore.isCluster" . }}
    - ports:
        - { protocol: TCP, port: 9472 }
      from:
        {{- /* Of any release in the namespace, since several may form one cluster. */}}
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: nearstore
              app.kubernetes.io/component: sidecar
            matchExpressions:
              {{- list $notAnAction | toYaml | nindent 14 }}
    {{- end }}
    {{- if include "nearstore.runsKafka" . }}
    {{- range $port, $components := dict "9092" (list "sidecar" "controller" "broker") "9093" (list "broker") }}
    - ports:
        - { protocol: TCP, port: {{ $port }} }
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: nearstore
            matchExpressions:
              {{- list (dict "key" "app.kubernetes.io/component" "operator" "In" "values" $components) $notAnAction | toYaml | nindent 14 }}
    {{- end }}
    {{- end }}
    {{- with .Values.networkPolicy.adminFrom }}
    - ports:
        - { protocol: TCP, port: 9470 }
        - { protocol: TCP, port: 9471 }
      from:
        {{- range deepCopy . }}
        {{- $pods := .podSelector | default dict }}
        {{- $_ := set $pods "matchExpressions" (append ($pods.matchExpressions | default list) $notAnAction) }}
        {{- set . "podSelector" $pods | list | toYaml | nindent 8 }}
        {{- end }}
    {{- end }}
  {{- end }}
{{- end }}
