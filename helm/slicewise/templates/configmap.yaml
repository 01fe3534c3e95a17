{{- $config := deepCopy .Values.config }}
{{- if not $config.sites }}
{{- $config = mergeOverwrite (tpl (.Files.Get "files/emulator.yaml") . | fromYaml) $config }}
{{- end }}
{{- if .Values.tlsSecret }}
{{- $_ := set $config "tls" (dict "cert_file" "/run/tls/tls.crt" "key_file" "/run/tls/tls.key" "ca_file" "/run/tls/ca.crt") }}
{{- end }}
{{- $nsmUrl := printf "%s://%s-nsm:8080" (include "slicewise.scheme" .) (include "slicewise.name" .) }}
{{- $config = mergeOverwrite $config (dict "host" "0.0.0.0" "nsm_port" 8080 "nsm_url" $nsmUrl) -}}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "slicewise.metadata" (list . "config") | nindent 2 }}
data:
  slicewise.yaml: |
    {{- toYaml $config | nindent 4 }}
