# Values for OpenWhisk's own chart, not for this one. They mount the socket directory, read-only,
# into every action's pod.
#
# That chart pastes `options` between double quotes, hence the backslashes. A shell then splits it,
# hence the single quotes. If you have options already, join them with a space.
invoker:
  containerFactory:
    impl: kubernetes
  options: >-
    -Dwhisk.kubernetes.pod-template='{\"apiVersion\":\"v1\",\"kind\":\"Pod\",\"spec\":{\"containers\":[{\"name\":\"user-action\",\"volumeMounts\":[{\"mountPath\":\"/run/nearstore\",\"name\":\"nearstore\",\"readOnly\":true}]}],\"volumes\":[{\"hostPath\":{\"path\":\"/run/nearstore\",\"type\":\"DirectoryOrCreate\"},\"name\":\"nearstore\"}]}}'
