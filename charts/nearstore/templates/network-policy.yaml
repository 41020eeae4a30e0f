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
  {{- if or .Values.kafka.brokers .Values.networkPolicy.adminFrom }}
  ingress:
    {{- if .Values.kafka.brokers }}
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
