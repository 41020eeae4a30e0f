# Prometheus alerting rules. docs/operate/metrics.md says what to do about each.
groups:
  - name: nearstore
    rules:
      # A p99 target allows 1% of requests to be slower. The long window shows that a burn matters,
      # and the short one that it is still going on. A handful of requests proves nothing.
      - alert: NearstoreLatencySlaBurningFast
        expr: |
          rate(nearstore_slow_requests_total[15m])
            / ignoring (class) rate(nearstore_request_duration_seconds_count{class="interactive"}[15m]) > 0.1
          and
          rate(nearstore_slow_requests_total[2m])
            / ignoring (class) rate(nearstore_request_duration_seconds_count{class="interactive"}[2m]) > 0.1
          and increase(nearstore_slow_requests_total[15m]) > 100
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: Tenant {{ $labels.tenant }} is far over its p99 target on {{ $labels.instance }}
          description: '{{ $value | humanizePercentage }} of its requests are slower than the target, where 1% may be.'

      - alert: NearstoreLatencySlaBurning
        expr: |
          rate(nearstore_slow_requests_total[2h])
            / ignoring (class) rate(nearstore_request_duration_seconds_count{class="interactive"}[2h]) > 0.02
          and
          rate(nearstore_slow_requests_total[10m])
            / ignoring (class) rate(nearstore_request_duration_seconds_count{class="interactive"}[10m]) > 0.02
          and increase(nearstore_slow_requests_total[2h]) > 100
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Tenant {{ $labels.tenant }} misses its p99 target on {{ $labels.instance }}
          description: '{{ $value | humanizePercentage }} of its requests are slower than the target, where 1% may be.'

      - alert: NearstoreThroughputSlaBurning
        expr: |
          sum without (outcome) (rate(nearstore_sla_steps_total{target="throughput", outcome="missed"}[15m]))
            / sum without (outcome) (rate(nearstore_sla_steps_total{target="throughput"}[15m])) > 0.25
          and
          sum without (outcome) (rate(nearstore_sla_steps_total{target="throughput", outcome="missed"}[2m])) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Tenant {{ $labels.tenant }} misses its throughput target on {{ $labels.instance }}
          description: It was held below the target in {{ $value | humanizePercentage }} of its busy seconds.

      # All tiers count together, since a pool with slower tiers is meant to be nearly full.
      # The reserve for small tenants does not count, so the others are refused at 1.
      - record: nearstore:used:ratio
        expr: |
          sum without (tier) (nearstore_used_bytes)
          /
          (sum without (tier) (nearstore_used_bytes) + nearstore_room_bytes)

      - alert: NearstorePoolFilling
        expr: |
          nearstore:used:ratio > 0.85
          or
          nearstore:used:ratio > 0.5 and predict_linear(nearstore:used:ratio[1h], 4 * 3600) > 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The store on {{ $labels.instance }} is filling up
          description: It is {{ $value | humanizePercentage }} full. Nothing is evicted, so a full store refuses writes.

      - alert: NearstorePoolFull
        expr: nearstore:used:ratio > 0.97
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: The store on {{ $labels.instance }} is all but full
          description: It is {{ $value | humanizePercentage }} full. Raise the pool's size, add a tier or delete keys.

      - alert: NearstoreWritesRefused
        expr: rate(nearstore_refusals_total{cause="OOM"}[5m]) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Tenant {{ $labels.tenant }} is refused for lack of room on {{ $labels.instance }}
          description: It is at one of its quotas, or the pool is full.

      # On the count itself: damage does not heal when nobody reads it.
      - alert: NearstoreDamagedRecords
        expr: nearstore_damaged_reads_total > 0
        labels: { severity: critical }
        annotations:
          summary: The store on {{ $labels.instance }} has damaged records
          description: Damage has been met {{ $value }} times since the sidecar started. "nearstore check" names it.

      - alert: NearstoreBitsFlipped
        expr: nearstore_mended_flips_total > 0
        labels: { severity: warning }
        annotations:
          summary: Bits have flipped in the pool on {{ $labels.instance }}
          description: They were mended and nothing was lost, but the device may be failing.

      - alert: NearstoreMediumFailed
        expr: nearstore_medium_failed == 1
        labels: { severity: critical }
        annotations:
          summary: Tier {{ $labels.tier }} on {{ $labels.instance }} takes no more writes
          description: A write or a sync has failed. Check the device, and restart the sidecar.

      - alert: NearstoreControllerSilent
        expr: nearstore_control_source{source="local"} == 1
        for: 3m
        labels: { severity: warning }
        annotations:
          summary: The controller does not answer {{ $labels.instance }}
          description: The sidecar sizes its pools with its own heuristic meanwhile. Check the controller and Kafka.

      - alert: NearstoreSharedScopeCutOff
        expr: nearstore_shared_connected == 0 and nearstore_ready == 1 unless nearstore_shared_awaits_upgrade == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} cannot reach Kafka, or cannot join its cluster'
          description: Shared writes and strong reads are refused. The node scope is not affected. "nearstore status" gives the cause.

      - alert: NearstoreUpgradeStalled
        expr: nearstore_shared_awaits_upgrade == 1
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} waits for nodes of 0.1.0 to be upgraded'
          description: It serves no shared scope until then. "nearstore status" names the nodes.

      # Every member reports the same number. Longer than a failover takes.
      - alert: NearstorePartitionNotServed
        expr: max without (instance, pod, node) (nearstore_shared_unserved_partitions and nearstore_shared_connected == 1) > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: '{{ $value }} partitions of the shared scope are not served'
          description: Their tenants get TRYAGAIN. "nearstore cluster status" gives the cause and the next step.

      - alert: NearstorePeerUnreachable
        expr: max without (instance, pod, node) (nearstore_shared_unreachable_nodes and nearstore_shared_connected == 1) > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: '{{ $value }} live sidecars cannot be reached by others'
          description: Shared requests between them get TRYAGAIN. "nearstore cluster status" names the nodes and the cause.

      # The chart's PodMonitor gives this job. Longer than a restart takes, and shorter than a back-off.
      - alert: NearstoreDown
        expr: up{job="nearstore"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} does not answer scrapes'
          description: If it is a sidecar, the functions on its node have no store. Read its log.

      - alert: NearstoreNotReady
        expr: nearstore_ready == 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} has not been ready for 15 minutes'
          description: A sidecar is still recovering its pool, or a controller cannot reach Kafka.
