{{/* The part of a pod's spec that all pods share. */}}
{{- define "slicewise.pod" -}}
automountServiceAccountToken: false
{{- /* A Service named slicewise-nsm would otherwise set SLICEWISE_NSM_PORT to a URL. */}}
enableServiceLinks: false
securityContext:
  {{- toYaml .Values.podSecurityContext | nindent 2 }}
{{- range $key := list "imagePullSecrets" "nodeSelector" "tolerations" }}
{{- with index $.Values $key }}
{{ $key }}:
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}
{{- end }}

{{/* One service's container. Takes `root`, `service` and `port`. */}}
{{- define "slicewise.container" -}}
{{- $values := .root.Values }}
{{- $generated := include "slicewise.secretName" .root }}
{{- $reachesTestbed := has .service (list "collector" "nsm") }}
{{- $isLean := has .service (list "collector" "bde") }}
{{- $tag := ternary $values.image.leanTag "" $isLean | default $values.image.tag | default .root.Chart.AppVersion }}
{{- $scheme := and $values.tlsSecret (eq .service "nsm") | empty | ternary "HTTP" "HTTPS" -}}
name: {{ .service }}
image: {{ printf "%s:%s" $values.image.repository $tag | quote }}
imagePullPolicy: {{ $values.image.pullPolicy }}
args: [{{ .service }}]
env:
  - {name: SLICEWISE_CONFIG, value: /etc/slicewise/slicewise.yaml}
  - {name: XDG_STATE_HOME, value: /tmp}
  - {name: SLICEWISE_HEALTH_PORT, value: "{{ .port }}"}
  - name: SLICEWISE_API_TOKEN
    valueFrom:
      secretKeyRef: {name: {{ $values.tokenSecret | default $generated | quote }}, key: api-token}
  - name: SLICEWISE_REDIS_URL
    valueFrom:
      secretKeyRef: {name: {{ $values.redis.urlSecret | default $generated | quote }}, key: redis-url}
  {{- with $values.readTokenSecret }}
  - name: SLICEWISE_READ_TOKEN
    valueFrom:
      secretKeyRef: {name: {{ quote . }}, key: read-token}
  {{- end }}
  {{- if and $reachesTestbed $values.extraEnv }}
  {{- toYaml $values.extraEnv | nindent 2 }}
  {{- end }}
ports:
  - containerPort: {{ .port }}
startupProbe:
  httpGet: {path: /ric/v1/health/alive, port: {{ .port }}, scheme: {{ $scheme }}}
  periodSeconds: 2
  failureThreshold: 60
livenessProbe:
  httpGet: {path: /ric/v1/health/alive, port: {{ .port }}, scheme: {{ $scheme }}}
  timeoutSeconds: 3
readinessProbe:
  httpGet: {path: /ric/v1/health/ready, port: {{ .port }}, scheme: {{ $scheme }}}
  periodSeconds: 5
  timeoutSeconds: 3
resources:
  {{- toYaml (index $values .service).resources | nindent 2 }}
securityContext:
  {{- toYaml $values.securityContext | nindent 2 }}
volumeMounts:
  - {name: config, mountPath: /etc/slicewise, readOnly: true}
  - {name: tmp, mountPath: /tmp}
  {{- if $values.tlsSecret }}
  - {name: tls, mountPath: /run/tls, readOnly: true}
  {{- end }}
  {{- if and $reachesTestbed $values.testbedSecret }}
  - {name: testbed, mountPath: /run/testbed, readOnly: true}
  {{- end }}
{{- end }}
