#include "engine/transfer_jobs.h"

namespace nearstore {

ReadJob::ReadJob(Engine& engine, Tenant& tenant, Snapshot snapshot, uint64_t offset,
                 std::span<char> target)
    : Job({engine, tenant, LaneId::kBatch}),
      snapshot_(std::move(snapshot)),
      offset_(offset),
      target_(target) {
  tally = {.bytes = target.size()};
}

Task::Next ReadJob::execute(Slice& slice) {
  const uint64_t size_bytes = std::min<uint64_t>(target_.size(), slice.budget);
  snapshot_.value().copy_to(target_.data(), offset_, size_bytes);
  slice.cost += size_bytes;
  offset_ += size_bytes;
  target_ = target_.subspan(size_bytes);
  return target_.empty() ? Next::kDone : Next::kAgain;
}

AppendJob::AppendJob(Engine& engine, std::shared_ptr<Upload> upload, std::string_view bytes)
    : Job({engine, upload->tenant, LaneId::kBatch}), upload_(std::move(upload)), bytes_(bytes) {
  tally = {.bytes = bytes.size()};
  is_upload_piece = true;
}

Task::Next AppendJob::execute(Slice& slice) {
  Store& store = engine.store();
  if (upload_->claim) {
    const uint64_t stored_bytes = upload_->writer ? upload_->writer->blob()->size_bytes() : 0;
    const uint64_t size_bytes = std::max(upload_->expected_bytes, stored_bytes + bytes_.size());
    upload_->claim->grow_to(tenant, static_cast<int64_t>(size_bytes));
  }
  if (!upload_->writer) {
    Account& own = *tenant.account();
    Account& account = upload_->is_replica ? store.accounts.replicas_of(own).account : own;
    upload_->writer.emplace(store, account, store.logs.next_chunk_log(), upload_->expected_bytes);
  }
  while (!bytes_.empty()) {
    if (slice.is_spent()) return Next::kAgain;
    const std::string_view chunk = bytes_.substr(0, kChunkBytes);
    if (!upload_->writer->append_or_await(chunk, *this)) return Next::kWait;
    slice.cost += chunk.size();
    bytes_.remove_prefix(chunk.size());
  }
  return Next::kDone;
}

}  // namespace nearstore
