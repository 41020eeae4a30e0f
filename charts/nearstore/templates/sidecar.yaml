{{- $own := .Values.sidecar -}}
{{- $directories := include "nearstore.hostDirectories" . | fromYamlArray -}}
{{- $kafkaVolume := include "nearstore.kafkaVolume" . -}}
apiVersion: apps/v1
kind: DaemonSet
metadata:
  {{- include "nearstore.metadata" (list . "" (dict "app.kubernetes.io/component" "sidecar")) | nindent 2 }}
spec:
  selector:
    matchLabels:
      {{- include "nearstore.selector" . | nindent 6 }}
      app.kubernetes.io/component: sidecar
  minReadySeconds: {{ int $own.minReadySeconds }}
  updateStrategy:
    type: RollingUpdate
    rollingUpdate:
      # The old pod holds the pool's lock, so it must be gone before the new one starts.
      maxSurge: 0
      maxUnavailable: {{ toJson $own.maxUnavailable }}
  template:
    metadata:
      {{- include "nearstore.podMetadata" (list . "sidecar") | nindent 6 }}
    spec:
      {{- include "nearstore.podSpec" (list . "sidecar") | nindent 6 }}
      terminationGracePeriodSeconds: {{ int $own.terminationGracePeriodSeconds }}
      {{- if $own.claimHostDirectories }}
      initContainers:
        - name: claim-directories
          {{- include "nearstore.image" . | nindent 10 }}
          command:
            - sh
            - -c
            - |
              {{- .Files.Get "files/claim-directories.sh" | trim | nindent 14 }}
            - claim-directories
          args:
            - "{{ int64 .Values.securityContext.runAsUser }}:{{ int64 .Values.securityContext.runAsGroup }}"
            {{- range $directories }}
            - {{ quote .mode }}
            - {{ quote .mountPath }}
            - {{ quote .hostPath }}
            {{- end }}
          securityContext:
            runAsNonRoot: false
            runAsUser: 0
            {{- include "nearstore.confinement" . | nindent 12 }}
              add: [CHOWN]
          {{- /* The same as the sidecar's, which keeps the pod's class of service and adds nothing. */}}
          {{- with $own.resources }}
          resources:
            {{- toYaml . | nindent 12 }}
          {{- end }}
          volumeMounts:
            {{- range $directories }}
            - { name: {{ .name }}, mountPath: {{ quote .mountPath }} }
            {{- end }}
      {{- end }}
      containers:
        - name: sidecar
          {{- include "nearstore.image" . | nindent 10 }}
          command: [nearstore]
          args:
            {{- include "nearstore.sidecarArgs" . | nindent 12 }}
          env:
            {{- include "nearstore.env" (list . "sidecar") | nindent 12 }}
            {{- with $own.extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          ports:
            - { name: admin, containerPort: 9470 }
            {{- if include "nearstore.isCluster" . }}
            - { name: peer, containerPort: 9472 }
            {{- end }}
          {{- include "nearstore.probes" (list . 9470 $own.startupTimeoutSeconds) | nindent 10 }}
          securityContext:
            {{- include "nearstore.confinement" . | nindent 12 }}
          {{- with $own.resources }}
          resources:
            {{- toYaml . | nindent 12 }}
          {{- end }}
          volumeMounts:
            {{- range $directories }}
            - { name: {{ .name }}, mountPath: {{ quote .mountPath }} }
            {{- end }}
            # Whole directories, since the kubelet never updates a subPath.
            - { name: config, mountPath: /etc/nearstore/config, readOnly: true }
            - { name: secret, mountPath: /etc/nearstore/secret, readOnly: true }
            {{- if $kafkaVolume }}
            - { name: kafka, mountPath: /etc/nearstore/kafka, readOnly: true }
            {{- end }}
            {{- with $own.extraVolumeMounts }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
      volumes:
        {{- range $directories }}
        - name: {{ .name }}
          hostPath: { path: {{ quote .hostPath }}, type: {{ .type }} }
        {{- end }}
        - name: config
          configMap: { name: {{ print (include "nearstore.name" .) "-config" | quote }} }
        {{- include "nearstore.secretVolume" . | nindent 8 }}
        {{- with $kafkaVolume }}
        {{- . | nindent 8 }}
        {{- end }}
        {{- with $own.extraVolumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
