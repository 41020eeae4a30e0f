# Values for OpenWhisk's own chart, not for this one. They mount the socket directory, read-only,
# into every action's container. If you have options already, join them with a space.
invoker:
  containerFactory:
    impl: docker
  options: >-
    -Dwhisk.container-factory.container-args.extra-args.volume.0=/run/nearstore:/run/nearstore:ro
