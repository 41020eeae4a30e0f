apiVersion: v1
kind: Pod
metadata:
  {{- include "nearstore.metadata" (list . "-test" (dict "app.kubernetes.io/component" "test")) | nindent 2 }}
  annotations:
    helm.sh/hook: test
    # It stays until the next test, for `helm test --logs`.
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  {{- /* Placed as a sidecar is, so that its node has one. */}}
  {{- include "nearstore.podSpec" (list . "sidecar") | nindent 2 }}
  restartPolicy: Never
  containers:
    - name: round-trip
      {{- include "nearstore.image" . | nindent 6 }}
      command:
        - node
        - --input-type=module
        - --eval
        - |
          {{- .Files.Get "files/round-trip.mjs" | trim | nindent 10 }}
      env:
        - name: NODE_NAME
          valueFrom: { fieldRef: { fieldPath: spec.nodeName } }
        - { name: NEARSTORE_SOCKET_DIR, value: /run/nearstore }
        - { name: NEARSTORE_SECRET_FILE, value: /etc/nearstore/secret/secret }
      securityContext:
        {{- include "nearstore.confinement" . | nindent 8 }}
      resources:
        requests: { cpu: 50m, memory: 128Mi }
        limits: { memory: 256Mi }
      volumeMounts:
        - { name: sockets, mountPath: /run/nearstore, readOnly: true }
        - { name: secret, mountPath: /etc/nearstore/secret, readOnly: true }
  volumes:
    - name: sockets
      hostPath: { path: {{ clean .Values.sockets.hostPath | quote }}, type: Directory }
    {{- include "nearstore.secretVolume" . | nindent 4 }}
