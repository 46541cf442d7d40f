# Runs a campaign as four shards, all into one folder of a shared volume.
#
# Build the Dockerfile, push it where your cluster can pull from, and name it under `image`. Then:
#
#   kubectl apply --filename deploy/campaign-job.yaml
#
# The last shard to finish leaves the report of the whole campaign in /results/redis-chaos.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: disorder-results
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 5Gi
---
apiVersion: batch/v1
kind: Job
metadata:
  name: disorder-campaign
spec:
  completionMode: Indexed
  # The same number as SHARDS below.
  completions: 4
  parallelism: 4
  # A shard that was evicted or in error resumes where it stopped.
  backoffLimitPerIndex: 2
  podFailurePolicy:
    rules:
      # A limit that was exceeded, or left undecided, is a result: running again would not change it.
      - action: FailIndex
        onExitCodes:
          containerName: disorder
          operator: In
          values: [1, 3]
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
      containers:
        - name: disorder
          image: disorder:0.1.0
          command: [tini, --, sh, -c]
          # Kubernetes counts from 0, and shards from 1. It also turns each $$ into $.
          args:
            - >-
              exec disorder campaign "$CAMPAIGN" --out "$OUT"
              --shard "$$((JOB_COMPLETION_INDEX + 1))/$SHARDS"
          env:
            - { name: CAMPAIGN, value: workloads/campaigns/redis-chaos.toml }
            - { name: OUT, value: /results/redis-chaos }
            - { name: SHARDS, value: "4" }
          # No limit on CPU: throttling stalls the store, and would be scored as its staleness.
          resources:
            requests: { cpu: "2", memory: 1Gi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: results, mountPath: /results }
      volumes:
        - name: results
          persistentVolumeClaim: { claimName: disorder-results }
