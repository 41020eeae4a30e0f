#pragma once

#include "engine/job.h"
#include "server/forwarding/jobs/value_stream.h"

namespace nearstore::forwarding {

// One version of a shared value, on its way out. One job at a time may use it.
struct SharedDownload {
  std::unique_ptr<ValueStream> ask(const CommandRequest& request) const {
    return std::make_unique<ValueStream>(engine, gate, tenant, options, request);
  }

  Engine& engine;
  ClusterGate& gate;
  Tenant& tenant;
  const SharedCall::Options options;
  const std::string key;
  // Zero if the key has no value.
  uint64_t version = 0;
  int64_t deadline_ms = 0;
  uint64_t size_bytes = 0;
  // Null for a small value, which comes whole, and after a stream has broken off.
  std::unique_ptr<ValueStream> stream;
  // Where in the value that stream began.
  uint64_t stream_offset = 0;
};

// Fills in a download.
class SharedOpenJob final : public Job {
 public:
  SharedOpenJob(const Origin& origin, std::shared_ptr<SharedDownload> download);

  std::string small_value;

 private:
  Next execute(Slice& slice) override;
  Next open(Slice& slice);

  const std::shared_ptr<SharedDownload> download_;
  std::optional<std::span<char>> unread_;
};

// Reads part of a large one. The caller's buffer must last until the job is done. If the sender is
// lost, it asks the next owner for the rest of the same version.
class SharedReadJob final : public Job {
 public:
  SharedReadJob(std::shared_ptr<SharedDownload> download, uint64_t offset, std::span<char> target);

 private:
  Next execute(Slice& slice) override;
  Next read(Slice& slice);
  Next seek(Slice& slice);

  const std::shared_ptr<SharedDownload> download_;
  const uint64_t end_offset_;
  // What is still to be filled.
  std::span<char> target_;
  std::unique_ptr<ValueStream> shortcut_;
  bool has_tried_shortcut_ = false;
  bool is_in_place_ = false;
  int resume_count_ = 0;
};

}  // namespace nearstore::forwarding
