{{- if include "nearstore.isCluster" . -}}
{{- $own := .Values.controller -}}
{{- $kafkaVolume := include "nearstore.kafkaVolume" . -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "nearstore.metadata" (list . "-controller" (dict "app.kubernetes.io/component" "controller")) | nindent 2 }}
spec:
  replicas: {{ int $own.replicas }}
  selector:
    matchLabels:
      {{- include "nearstore.selector" . | nindent 6 }}
      app.kubernetes.io/component: controller
  template:
    metadata:
      {{- include "nearstore.podMetadata" (list . "controller") | nindent 6 }}
    spec:
      {{- include "nearstore.podSpec" (list . "controller") | nindent 6 }}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "nearstore.selector" . | nindent 14 }}
              app.kubernetes.io/component: controller
      containers:
        - name: controller
          {{- include "nearstore.image" . | nindent 10 }}
          command: [nearstore]
          args:
            {{- include "nearstore.controllerArgs" . | nindent 12 }}
          env:
            {{- include "nearstore.env" (list . "controller") | nindent 12 }}
            {{- with $own.extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          ports:
            - { name: admin, containerPort: 9471 }
          {{- include "nearstore.probes" (list . 9471 300) | nindent 10 }}
          securityContext:
            {{- include "nearstore.confinement" . | nindent 12 }}
          {{- with $own.resources }}
          resources:
            {{- toYaml . | nindent 12 }}
          {{- end }}
          {{- if or $kafkaVolume $own.extraVolumeMounts }}
          volumeMounts:
            {{- if $kafkaVolume }}
            - { name: kafka, mountPath: /etc/nearstore/kafka, readOnly: true }
            {{- end }}
            {{- with $own.extraVolumeMounts }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          {{- end }}
      {{- if or $kafkaVolume $own.extraVolumes }}
      volumes:
        {{- with $kafkaVolume }}
        {{- . | nindent 8 }}
        {{- end }}
        {{- with $own.extraVolumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
      {{- end }}
{{- end }}
