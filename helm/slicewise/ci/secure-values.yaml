# TLS, a token for reads, the lean image, and two NSMs.
image: {leanTag: 0.1.0-lean}
tlsSecret: slicewise-tls
readTokenSecret: slicewise-reader
nsm: {replicas: 2}
serviceMonitor: {enabled: true}
