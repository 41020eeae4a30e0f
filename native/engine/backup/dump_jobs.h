#pragma once

#include "engine/backup/snapshot_page.h"
#include "engine/backup/source.h"
#include "engine/job.h"

namespace nearstore {

// These read keys for an export. They tell the tiering policy nothing, so no value moves for them.

// Fixes the instant of which a scope's keys are read.
class OpenSnapshotJob final : public Job {
 public:
  OpenSnapshotJob(const Origin& origin, BackupSource source) : Job(origin), source_(source) {}

  std::shared_ptr<KeyspaceSnapshot> snapshot;

 private:
  Next execute(Slice& slice) override;

  const BackupSource source_;
};

// The next page of a snapshot's keys.
class DumpJob final : public Job {
 public:
  DumpJob(const Origin& origin, std::shared_ptr<KeyspaceSnapshot> snapshot)
      : Job(origin), snapshot_(std::move(snapshot)) {}

  SnapshotPage page;

 private:
  Next execute(Slice& slice) override;

  const std::shared_ptr<KeyspaceSnapshot> snapshot_;
};

// One key's value, wherever it is.
class PeekJob final : public Job {
 public:
  PeekJob(const Origin& origin, BackupSource source, std::string key)
      : Job(origin), source_(source), key_(std::move(key)) {}

  std::optional<KeyDump> dump;

 private:
  Next execute(Slice& slice) override;

  const BackupSource source_;
  const std::string key_;
};

}  // namespace nearstore
