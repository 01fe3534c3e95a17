{{- $config := deepCopy .Values.config }}
{{- if not $config.sites }}
{{- $config = mergeOverwrite (tpl (.Files.Get "files/emulator.yaml") . | fromYaml) $config }}
{{- end }}
{{- $nsmUrl := printf "http://%s-nsm:8080" (include "slicewise.name" .) }}
{{- $config = mergeOverwrite $config (dict "host" "0.0.0.0" "nsm_port" 8080 "nsm_url" $nsmUrl) -}}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "slicewise.metadata" (list . "config") | nindent 2 }}
data:
  slicewise.yaml: |
    {{- toYaml $config | nindent 4 }}
