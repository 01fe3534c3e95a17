{{- range $service := list "collector" "bde" "nsm" }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "slicewise.metadata" (list $ $service) | nindent 2 }}
spec:
  type: {{ eq $service "nsm" | ternary $.Values.nsm.serviceType "ClusterIP" }}
  # Ready means that the loop is whole. The API and the metrics matter most when it is not.
  publishNotReadyAddresses: true
  selector:
    {{- include "slicewise.selector" (list $ $service) | nindent 4 }}
  ports:
    - {name: {{ eq $service "nsm" | ternary (include "slicewise.scheme" $) "http" }}, port: 8080}
    {{- if and (eq $service "collector") (not $.Values.config.sites) }}
    - {name: emulated-enb, port: 9001}
    {{- end }}
{{- end }}
