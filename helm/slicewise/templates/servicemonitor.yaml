{{- if .Values.serviceMonitor.enabled -}}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "slicewise.metadata" (list . "metrics") | nindent 2 }}
    {{- range $name, $value := .Values.serviceMonitor.labels }}
    {{ $name }}: {{ quote $value }}
    {{- end }}
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: {{ .Chart.Name }}
      app.kubernetes.io/instance: {{ .Release.Name | quote }}
  endpoints:
    {{- range $scheme := list "http" (include "slicewise.scheme" .) | uniq }}
    - port: {{ $scheme }}
      scheme: {{ $scheme }}
      interval: {{ $.Values.serviceMonitor.interval }}
      {{- with $.Values.readTokenSecret }}
      authorization:
        credentials: {name: {{ quote . }}, key: read-token}
      {{- end }}
      {{- if eq $scheme "https" }}
      tlsConfig:
        serverName: {{ include "slicewise.name" $ }}-nsm
        ca:
          secret: {name: {{ quote $.Values.tlsSecret }}, key: ca.crt}
      {{- end }}
      # The two labels that the dashboards and the alerts rely on.
      relabelings:
        - {targetLabel: job, replacement: slicewise}
        - targetLabel: service
          sourceLabels: [__meta_kubernetes_service_label_app_kubernetes_io_component]
    {{- end }}
{{- end }}
