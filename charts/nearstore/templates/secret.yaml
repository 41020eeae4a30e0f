{{- /*
Made once, by a hook, and so no part of the release: no upgrade, rollback or uninstall touches it,
and tokens last as long as the data on the nodes does.
*/ -}}
{{- if not .Values.auth.existingSecret -}}
{{- if not (lookup "v1" "Secret" .Release.Namespace (include "nearstore.secretName" .)) -}}
apiVersion: v1
kind: Secret
metadata:
  {{- include "nearstore.metadata" (list . "-secret" nil) | nindent 2 }}
  annotations:
    helm.sh/hook: pre-install,pre-upgrade
    # In place of the default, which deletes one that exists.
    helm.sh/hook-delete-policy: hook-failed
type: Opaque
data:
  secret: {{ print (randAlphaNum 64) "\n" | b64enc | quote }}
{{- end }}
{{- end }}
