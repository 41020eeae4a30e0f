#pragma once

#include "shared/replica_job.h"
#include "store/transaction/key_dump.h"

namespace nearstore {

// These list, copy and remove a replica's keys in bulk.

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
  std::vector<KeyDump> entries;
};

struct ImportJob final : ReplicaJob {
  using ReplicaJob::ReplicaJob;
  Next execute(Slice& slice) override;

  std::vector<KeyDump> entries;
};

}  // namespace nearstore
