{{- if and (not .Values.config.sites) (gt (int .Values.collector.replicas) 1) }}
{{- fail "collector.replicas: the emulator runs in the collector's pod, so there can be only one" }}
{{- end }}
{{- range $service := list "collector" "bde" "nsm" }}
{{- $component := list $ $service }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "slicewise.metadata" $component | nindent 2 }}
spec:
  replicas: {{ (index $.Values $service).replicas | default 1 }}
  {{- if ne $service "bde" }}
  strategy: {type: Recreate}
  {{- end }}
  selector:
    matchLabels:
      {{- include "slicewise.selector" $component | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "slicewise.labels" $component | nindent 8 }}
      annotations:
        checksum/config: {{ include (print $.Template.BasePath "/configmap.yaml") $ | sha256sum | quote }}
    spec:
      {{- include "slicewise.pod" $ | nindent 6 }}
      terminationGracePeriodSeconds: 30 # the NSM puts back the safe allocation as it stops
      containers:
        - {{- include "slicewise.container" (dict "root" $ "service" $service "port" 8080) | nindent 10 }}
        {{- if and (eq $service "collector") (not $.Values.config.sites) }}
        # In this pod, so that the collector finds the SSH keys that it makes in /tmp.
        - {{- include "slicewise.container" (dict "root" $ "service" "emulator" "port" 8081) | nindent 10 }}
        {{- end }}
      volumes:
        - name: config
          configMap: {name: {{ include "slicewise.name" $ }}-config}
        - name: tmp
          emptyDir: {sizeLimit: 128Mi}
        {{- with $.Values.tlsSecret }}
        - name: tls
          secret:
            secretName: {{ quote . }}
            defaultMode: 288
            {{- if ne $service "nsm" }}
            items: [{key: ca.crt, path: ca.crt}]
            {{- end }}
        {{- end }}
        {{- if and $.Values.testbedSecret (ne $service "bde") }}
        - name: testbed
          secret: {secretName: {{ $.Values.testbedSecret | quote }}, defaultMode: 288} # 0440
        {{- end }}
{{- end }}
