#pragma once

#include <string>
#include <vector>

#include "engine/job.h"
#include "store/transaction/key_scan.h"

namespace nearstore {

struct KeyRequest {
  Job::Origin origin;
  Scope scope;
  std::string key;
};

// What a write demands of the key's present version, as HTTP's If-Match and If-None-Match do.
struct Conditions {
  struct Versions {
    bool is_any = false;
    std::vector<uint64_t> listed;
  };

  bool hold_for(const std::optional<Entry>& entry) const;
  // Throws a Refusal if one fails.
  void check(const std::optional<Entry>& entry) const;

  std::optional<Versions> if_match;
  std::optional<Versions> if_none_match;
};

// A job that is one transaction. Its public fields are set before it starts, or read when it is
// done.
class KeyJob : public Job {
 public:
  explicit KeyJob(KeyRequest request);

 protected:
  // May be run several times.
  virtual void apply(Transaction& transaction) = 0;
  Next execute(Slice& slice) override;

  Keyspace& keyspace() const { return tenant.account()->keyspace(scope); }

  const Scope scope;
  const std::string key;
};

// A small value is read whole, into the snapshot's tail.
struct OpenJob final : KeyJob {
  using KeyJob::KeyJob;
  void apply(Transaction& transaction) override;

  std::optional<Snapshot> snapshot;
  uint64_t version = 0;
  int64_t deadline_ms = 0;
};

struct PutJob final : KeyJob {
  using KeyJob::KeyJob;
  void apply(Transaction& transaction) override;
  Next execute(Slice& slice) override;

  Snapshot content;
  Conditions conditions;
  int64_t ttl_ms = 0;
  uint64_t version = 0;
  bool is_new = false;
};

struct RemoveJob final : KeyJob {
  using KeyJob::KeyJob;
  void apply(Transaction& transaction) override;

  Conditions conditions;
  bool has_existed = false;
};

struct IncrementJob final : KeyJob {
  using KeyJob::KeyJob;
  void apply(Transaction& transaction) override;

  int64_t by = 0;
  int64_t sum = 0;
};

// The key is the prefix. It takes as many slices as it needs to fill the page.
struct ListJob final : KeyJob {
  using KeyJob::KeyJob;
  void apply(Transaction& transaction) override;
  Next execute(Slice& slice) override;

  uint64_t limit = 0;
  ScanPage page;

 private:
  ScanPage step_;
  uint64_t key_bytes_ = 0;
};

}  // namespace nearstore
