# docker build -t nearstore:0.2.0 .
# Another base needs apt, and bash for the chart's probes.
ARG BASE=node:24-bookworm-slim

# Debian 12's librdkafka cannot log in to Kafka 4 with SCRAM, and nearstore refuses Debian 13's.
FROM mambaorg/micromamba:2 AS librdkafka
RUN micromamba create -y -p /tmp/librdkafka --override-channels -c conda-forge librdkafka=2.14.1 \
  && rm -f /tmp/librdkafka/lib/*.a

FROM ${BASE} AS build
RUN apt-get update \
  && apt-get install -y --no-install-recommends g++ \
  && rm -rf /var/lib/apt/lists/*
# WASM is fast enough for the controller, and spares the image TensorFlow's native library.
ENV NEARSTORE_TFJS_BACKEND=wasm
WORKDIR /src
COPY . .
RUN npm run build
# What the package ships, with the C++ already compiled and the lock file's dependencies.
RUN mkdir -p /opt/nearstore/build \
  && npm pack --pack-destination /opt \
  && tar -xzf /opt/nearstore-*.tgz -C /opt/nearstore --strip-components=1 \
  && cp build/nearstore.node build/nearstore-lab.node build/nearstore-load /opt/nearstore/build \
  && npm prune --omit=dev --omit=optional --ignore-scripts --no-audit --no-fund \
  && rm -rf node_modules/@nearstore \
  && mv node_modules /opt/nearstore \
  && chmod -R a+rX /opt/nearstore

FROM ${BASE}
# PMDK is loaded at run time, so the build needs none of it.
RUN apt-get update \
  && apt-get install -y --no-install-recommends libpmem2 \
  && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/nearstore /opt/nearstore
COPY --from=librdkafka --chown=0:0 /tmp/librdkafka/lib /opt/nearstore/.cache/librdkafka/lib
RUN ln -s /opt/nearstore/bin/nearstore.js /usr/local/bin/nearstore \
  && install -d -o 9470 -g 9470 -m 700 /var/lib/nearstore \
  && install -d -o 9470 -g 9470 -m 755 /run/nearstore
ENV NEARSTORE_TFJS_BACKEND=wasm \
  NEARSTORE_DATA_DIR=/var/lib/nearstore \
  NEARSTORE_SOCKET_DIR=/run/nearstore
USER 9470:9470
# The sidecar's admin port, the controller's, and the peer port.
EXPOSE 9470 9471 9472
ENTRYPOINT ["nearstore"]
CMD ["serve"]
