#include "server/forwarding/jobs/shared_download.h"

#include "server/forwarding/origin/reply_receiver.h"

namespace nearstore::forwarding {
namespace {

// About what is on its way already.
constexpr uint64_t kMaxSkippedBytes = 2 * kMiB;
constexpr int kMaxResumes = 3;

}  // namespace

SharedOpenJob::SharedOpenJob(const Origin& origin, std::shared_ptr<SharedDownload> download)
    : Job(origin), download_(std::move(download)) {
  waits_for_cluster = true;
}

Task::Next SharedOpenJob::execute(Slice& slice) {
  if (!download_->stream) download_->stream = download_->ask({"keyopen", download_->key});
  const Next next = open(slice);
  if (next == Next::kAgain && download_->stream->needs_batch_lane()) move_to_batch_lane();
  if (next == Next::kDone && !is_large_transfer) download_->stream.reset();
  return next;
}

Task::Next SharedOpenJob::open(Slice& slice) {
  ValueStream& stream = *download_->stream;
  if (!unread_) {
    if (const Next next = stream.read_head(slice, *this); next != Next::kDone) return next;
    const std::optional<uint64_t> size_bytes = stream.size_bytes();
    if (!size_bytes) return Next::kDone;
    download_->version = stream.numbers().at(0);
    download_->deadline_ms = stream.numbers().at(1);
    download_->size_bytes = *size_bytes;
    is_large_transfer = *size_bytes > kMaxInteractiveBytes;
    if (is_large_transfer) return Next::kDone;
    small_value.resize(*size_bytes);
    tally.bytes = *size_bytes;
    unread_ = small_value;
  }
  return stream.read(slice, *this, *unread_);
}

SharedReadJob::SharedReadJob(std::shared_ptr<SharedDownload> download, uint64_t offset,
                             std::span<char> target)
    : Job({download->engine, download->tenant, LaneId::kBatch}),
      download_(std::move(download)),
      end_offset_(offset + target.size()),
      target_(target) {
  tally = {.bytes = target.size()};
  waits_for_cluster = true;
}

Task::Next SharedReadJob::execute(Slice& slice) {
  try {
    return read(slice);
  } catch (const ReplyBrokenOff&) {
    download_->stream.reset();
    shortcut_.reset();
    has_tried_shortcut_ = is_in_place_ = false;
    if (++resume_count_ > kMaxResumes) throw;
    return Next::kAgain;
  }
}

Task::Next SharedReadJob::read(Slice& slice) {
  if (!is_in_place_) {
    if (const Next next = seek(slice); next != Next::kDone) return next;
    is_in_place_ = true;
  }
  return download_->stream->read(slice, *this, target_);
}

// A far offset is asked for anew. If the key has changed by then, the first stream still has it.
Task::Next SharedReadJob::seek(Slice& slice) {
  SharedDownload& download = *download_;
  const uint64_t offset = end_offset_ - target_.size();
  const auto position = [&] { return download.stream_offset + download.stream->taken_bytes(); };
  const auto is_ahead = [&] { return download.stream && offset >= position(); };
  const bool is_far = !is_ahead() || offset > position() + kMaxSkippedBytes;
  if (is_far && !std::exchange(has_tried_shortcut_, true)) {
    shortcut_ = download.ask(
        {"keyread", download.key, std::to_string(download.version), std::to_string(offset)});
  }
  if (shortcut_) {
    if (const Next next = shortcut_->read_head(slice, *this); next != Next::kDone) return next;
    if (shortcut_->size_bytes()) {
      download.stream = std::move(shortcut_);
      download.stream_offset = offset;
    }
    shortcut_.reset();
  }
  if (!is_ahead()) throw Refusal(Refusal::Cause::kTryAgain, "the value has been replaced");
  return download.stream->skip_to(slice, *this, offset - download.stream_offset);
}

}  // namespace nearstore::forwarding
