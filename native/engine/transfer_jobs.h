#pragma once

#include <span>

#include "engine/job.h"
#include "engine/tenants/upload_claim.h"
#include "store/transaction/blob_writer.h"

namespace nearstore {

// These move parts of a large value, in the batch lane. They count as bytes, not as requests. The
// caller's buffer must last until the job is done.

class ReadJob final : public Job {
 public:
  ReadJob(Engine& engine, Tenant& tenant, Snapshot snapshot, uint64_t offset,
          std::span<char> target);

 private:
  Next execute(Slice& slice) override;

  const Snapshot snapshot_;
  uint64_t offset_;
  std::span<char> target_;
};

// A value on its way out.
struct Download {
  Tenant& tenant;
  Snapshot snapshot;
};

// A value on its way in. One job at a time may use it.
struct Upload {
  Upload(Tenant& owner, uint64_t size_bytes, bool is_for_replica = false)
      : tenant(owner), expected_bytes(size_bytes), is_replica(is_for_replica) {}

  Tenant& tenant;
  // Zero if it is not known.
  const uint64_t expected_bytes;
  const bool is_replica;
  // Only for a client's value that goes on to an owner.
  std::optional<UploadClaim> claim;
  std::optional<BlobWriter> writer;
};

// Only an upload's last piece may be other than a whole number of chunks.
class AppendJob final : public Job {
 public:
  AppendJob(Engine& engine, std::shared_ptr<Upload> upload, std::string_view bytes);

 private:
  Next execute(Slice& slice) override;

  const std::shared_ptr<Upload> upload_;
  std::string_view bytes_;
};

}  // namespace nearstore
