{{- /*
Each is made once, by a hook, and so is no part of the release: no upgrade, rollback or uninstall
touches it, and tokens last as long as the data on the nodes does.
*/ -}}
{{- $keys := dict }}
{{- if not .Values.auth.existingSecret }}
{{- $_ := set $keys (include "nearstore.secretName" .) "secret" }}
{{- end }}
{{- $password := .Values.kafka.sasl.passwordSecret }}
{{- if and (include "nearstore.runsKafka" .) (not $password.name) }}
{{- $_ := set $keys (include "nearstore.kafkaName" .) $password.key }}
{{- end }}
{{- range $name, $key := $keys }}
{{- if not (lookup "v1" "Secret" $.Release.Namespace $name) }}
---
apiVersion: v1
kind: Secret
metadata:
  {{- set (include "nearstore.metadata" (list $ "" nil) | fromYaml) "name" $name | toYaml | nindent 2 }}
  annotations:
    helm.sh/hook: pre-install,pre-upgrade
    # In place of the default, which deletes one that exists.
    helm.sh/hook-delete-policy: hook-failed
type: Opaque
data:
  {{ quote $key }}: {{ print (randAlphaNum 64) "\n" | b64enc | quote }}
{{- end }}
{{- end }}
