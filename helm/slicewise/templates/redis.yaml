{{- if not .Values.redis.urlSecret }}
{{- $component := list . "redis" -}}
apiVersion: v1
kind: Service
metadata:
  {{- include "slicewise.metadata" $component | nindent 2 }}
spec:
  clusterIP: None
  selector:
    {{- include "slicewise.selector" $component | nindent 4 }}
  ports:
    - {name: redis, port: 6379}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "slicewise.metadata" $component | nindent 2 }}
spec:
  serviceName: {{ include "slicewise.name" . }}-redis
  replicas: 1
  selector:
    matchLabels:
      {{- include "slicewise.selector" $component | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "slicewise.selector" $component | nindent 8 }}
    spec:
      {{- include "slicewise.pod" . | nindent 6 }}
      containers:
        - name: redis
          image: {{ .Values.redis.image | quote }}
          # Through a file, so that the password is on no command line.
          command:
            - sh
            - -c
            - |
              echo "requirepass $REDISCLI_AUTH" > /tmp/redis.conf
              exec redis-server /tmp/redis.conf --dir /data --appendonly yes --save ""
          env:
            - name: REDISCLI_AUTH
              valueFrom:
                secretKeyRef: {name: {{ include "slicewise.secretName" . }}, key: redis-password}
          ports:
            - containerPort: 6379
          livenessProbe:
            tcpSocket: {port: 6379}
          readinessProbe:
            exec:
              command: [sh, -c, redis-cli ping | grep -q PONG]
            periodSeconds: 2
            timeoutSeconds: 2
          resources:
            {{- toYaml .Values.redis.resources | nindent 12 }}
          securityContext:
            {{- toYaml .Values.securityContext | nindent 12 }}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tmp
          emptyDir: {medium: Memory, sizeLimit: 1Mi}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        {{- with .Values.redis.storageClass }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests: {storage: {{ .Values.redis.storage }}}
{{- end }}
