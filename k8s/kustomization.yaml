# Generated from charts/nearstore by `npm run manifests`. Do not edit.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: openwhisk
resources:
  - config-map.yaml
  - daemon-set.yaml
  - deployment.yaml
  - network-policy.yaml
  - service.yaml
  - stateful-set.yaml
