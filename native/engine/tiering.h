#pragma once

#include "store/metadata/tier_roster.h"
#include "store/migration/migration_thread.h"

namespace nearstore {

struct TieringOptions {
  // Fastest first.
  std::vector<TierChoice> tiers;
  std::string policy;
  // In place of `tiers`: those that hold values, where they last were and as large as their files.
  bool reopens_last = false;
};

// An engine's slower tiers, from their directories to their threads. Without any, it only sees to
// it that the pool needs none. Failures throw std::runtime_error.
class Tiering {
 public:
  Tiering(Store& store, const TieringOptions& options);

  // After recovery, and before anything else uses the store.
  void open();
  // Once the collector runs.
  void start();
  void stop();

  // Null without slower tiers, or before the start.
  Migrator* migrator() { return thread_ ? &thread_->migrator() : nullptr; }

 private:
  void choose(const std::vector<TierChoice>& tiers);

  Store& store_;
  const TieringOptions options_;
  std::optional<TierRoster> roster_;
  std::unique_ptr<TieringPolicy> policy_;
  std::optional<MigrationThread> thread_;
};

}  // namespace nearstore
