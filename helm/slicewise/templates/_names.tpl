{{/* Short enough for a suffix, and for the hash that a StatefulSet adds to that. */}}
{{- define "slicewise.name" -}}
{{- $name := contains .Chart.Name .Release.Name | ternary .Release.Name (printf "%s-%s" .Release.Name .Chart.Name) }}
{{- $name | trunc 42 | trimSuffix "-" }}
{{- end }}

{{/* These take a list: the root context, and a component's name. */}}
{{- define "slicewise.selector" -}}
{{- $root := first . -}}
app.kubernetes.io/name: {{ $root.Chart.Name }}
app.kubernetes.io/instance: {{ $root.Release.Name | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "slicewise.labels" -}}
{{- $root := first . -}}
{{ include "slicewise.selector" . }}
app.kubernetes.io/version: {{ $root.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ $root.Release.Service }}
{{- end }}

{{- define "slicewise.metadata" -}}
name: {{ include "slicewise.name" (first .) }}-{{ last . }}
namespace: {{ (first .).Release.Namespace | quote }}
labels:
  {{- include "slicewise.labels" . | nindent 2 }}
{{- end }}

{{/* The Secret that the chart generates. */}}
{{- define "slicewise.secretName" -}}
{{ include "slicewise.name" . }}-secrets
{{- end }}

{{/* That of the NSM. */}}
{{- define "slicewise.scheme" -}}
{{ empty .Values.tlsSecret | ternary "http" "https" }}
{{- end }}
