#pragma once

#include "replica/replica_job.h"

namespace nearstore {

// These list, copy and remove a replica's keys in bulk.

// A key as a checkpoint has it.
struct ReplicaEntry {
  std::string key;
  uint64_t version = 0;
  int64_t deadline_ms = 0;
  Snapshot content;
};

// One page of the keys between two cursors.
struct ScanJob final : ReplicaJob {
  using ReplicaJob::ReplicaJob;
  Next execute(Slice& slice) override;

  // Zero also finds the keys that have expired.
  int64_t clock_ms = 0;
  uint64_t cursor = 0;
  uint64_t end_cursor = 0;
  uint64_t limit = 0;
  std::string pattern = "*";
  bool removes = false;
  ScanPage page;
};

// Keys that have no value are left out, and those that have expired are not.
struct ExportJob final : ReplicaJob {
  using ReplicaJob::ReplicaJob;
  Next execute(Slice& slice) override;

  std::vector<std::string> keys;
  std::vector<ReplicaEntry> entries;
};

struct ImportJob final : ReplicaJob {
  using ReplicaJob::ReplicaJob;
  Next execute(Slice& slice) override;

  std::vector<ReplicaEntry> entries;
};

}  // namespace nearstore
