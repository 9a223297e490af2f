# A sweep as a Kubernetes Indexed Job. This manifest has not been run on a cluster.
#
# It needs the image of the Dockerfile where the cluster can pull it, and a ReadWriteMany volume
# claim named vpinn-data that holds fin.toml. Keep the count in --shard equal to completions.
apiVersion: batch/v1
kind: Job
metadata:
  name: vpinn-sweep
spec:
  completionMode: Indexed
  completions: 4
  parallelism: 4
  backoffLimitPerIndex: 3
  podFailurePolicy:
    rules:
      # An evicted pod is started again, and does not count as a failure.
      - action: Ignore
        onPodConditions:
          - type: DisruptionTarget
            status: "True"
      # Bad input, or points that did not converge: running the shard again would change nothing.
      - action: FailIndex
        onExitCodes: { containerName: vpinn, operator: In, values: [2, 3] }
  template:
    spec:
      restartPolicy: Never
      securityContext: { runAsNonRoot: true, fsGroup: 65532 }
      containers:
        - name: vpinn
          image: vpinn
          imagePullPolicy: IfNotPresent
          env:
            - name: SHARD
              valueFrom:
                fieldRef:
                  fieldPath: metadata.annotations['batch.kubernetes.io/job-completion-index']
          args:
            - sweep
            - --problem=fin.toml
            - --vary=k=50,100,200,400
            - --vary=h=10:100:10
            - --out=study
            - --shard=$(SHARD)/4
          resources:
            limits: { cpu: "2", memory: 2Gi }
          volumeMounts:
            - { name: data, mountPath: /data }
      volumes:
        - name: data
          persistentVolumeClaim: { claimName: vpinn-data }
