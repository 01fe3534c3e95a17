{{- range $service := list "collector" "bde" "nsm" }}
{{- $component := list $ $service }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "slicewise.metadata" $component | nindent 2 }}
spec:
  {{- if eq $service "bde" }}
  replicas: {{ $.Values.bde.replicas }}
  {{- else }}
  # One process serves every site, and a second would only stand by.
  replicas: 1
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
        {{- if and $.Values.testbedSecret (ne $service "bde") }}
        - name: testbed
          secret: {secretName: {{ $.Values.testbedSecret | quote }}, defaultMode: 288} # 0440
        {{- end }}
{{- end }}
