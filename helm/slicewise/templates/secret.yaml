{{- if not (and .Values.tokenSecret .Values.redis.urlSecret) }}
{{- /* An upgrade keeps what the install generated. */}}
{{- $former := (lookup "v1" "Secret" .Release.Namespace (include "slicewise.secretName" .)).data | default dict -}}
apiVersion: v1
kind: Secret
metadata:
  {{- include "slicewise.metadata" (list . "secrets") | nindent 2 }}
data:
  {{- if not .Values.tokenSecret }}
  api-token: {{ get $former "api-token" | default (randAlphaNum 32 | b64enc) | quote }}
  {{- end }}
  {{- if not .Values.redis.urlSecret }}
  {{- $password := get $former "redis-password" | b64dec | default (randAlphaNum 32) }}
  redis-password: {{ b64enc $password | quote }}
  redis-url: {{ printf "redis://:%s@%s-redis:6379/0" $password (include "slicewise.name" .) | b64enc | quote }}
  {{- end }}
{{- end }}
