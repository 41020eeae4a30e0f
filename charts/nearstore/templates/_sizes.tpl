{{/* The bytes in a size of nearstore's, such as 2GiB, or in one of Kubernetes', such as 2Gi. */}}
{{- define "nearstore.bytes" -}}
{{- $text := kindIs "string" . | ternary . (toJson .) | lower -}}
{{- $amount := regexFind "^[0-9.]+" $text | float64 -}}
{{- $powers := dict "k" 1 "m" 2 "g" 3 "t" 4 -}}
{{- range until (get $powers (regexFind "[kmgt]" $text) | default 0) -}}
{{- $amount = mulf $amount (contains "i" $text | ternary 1024 1000) -}}
{{- end -}}
{{- int64 $amount -}}
{{- end }}

{{/* The thousandths of a core in one of Kubernetes' amounts, such as 0.5 or 500m. */}}
{{- define "nearstore.millicores" -}}
{{- $text := toString . -}}
{{- mulf (trimSuffix "m" $text | float64) (hasSuffix "m" $text | ternary 1 1000) | int64 -}}
{{- end }}

{{/* The MiB of shared data that fit a broker's volume. See docs/operate/kafka.md. */}}
{{- define "nearstore.sharedCapacity" -}}
{{- $volume := div (include "nearstore.bytes" .Values.broker.storage.size) 1048576 -}}
{{- div (sub $volume (mul 150 .Values.shared.partitions)) 3 | max 0 -}}
{{- end }}
