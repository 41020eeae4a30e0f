#include "shared/partition/checkpoints/checkpoint_writer.h"

#include "system/failure_reports.h"

namespace nearstore::shared::ownership {
namespace {

constexpr int kMaxFailuresOfPart = 3;

}  // namespace

CheckpointWriter::Outcome CheckpointWriter::step(Slice& slice) {
  try {
    return advance(slice);
  } catch (const std::runtime_error& error) {
    report_failure("writing a checkpoint", error);
    failure_ = error.what();
    const auto* refusal = dynamic_cast<const Refusal*>(&error);
    const bool is_damaged = refusal != nullptr && refusal->cause() == Refusal::Cause::kInputOutput;
    return is_damaged ? Outcome::kDamaged : Outcome::kFailed;
  }
}

CheckpointWriter::Outcome CheckpointWriter::advance(Slice& slice) {
  if (!dump_) {
    dump_ = context_.held.replica.dump(context_.task);
    if (!dump_) return Outcome::kWaiting;
    position_ = context_.position();
  }
  if (appended_.is_pending()) {
    const std::optional<LogService::Appended> appended = appended_.take();
    if (!appended) return Outcome::kWaiting;
    if (note_appended(*appended)) part_.clear();
  }
  if (part_.empty() && dump_->is_done() && place_.part_count > 0) return Outcome::kDone;
  if (!context_.timer.has_reached(due_ns_)) return Outcome::kWaiting;

  if (part_.empty()) {
    const std::optional<std::string> payload =
        dump_->is_done() ? std::nullopt : dump_->next(context_.task);
    if (!payload && !dump_->is_done()) return Outcome::kWaiting;
    if (!payload && place_.part_count > 0) return Outcome::kDone;
    encode_part(payload ? std::string_view(*payload) : "");
  }
  slice.cost += part_.size();
  if (bytes_per_second_ > 0)
    due_ns_ = monotonic_ns() + std::ssize(part_) * kNsPerSecond / bytes_per_second_;
  connection_ = context_.host.connection();
  context_.host.append(context_.checkpoints_log(), part_, appended_.expect(context_.task));
  return Outcome::kWaiting;
}

bool CheckpointWriter::note_appended(const LogService::Appended& appended) {
  if (!appended.offset) {
    if (++failures_ == kMaxFailuresOfPart) throw std::runtime_error(appended.error);
    due_ns_ = monotonic_ns() + context_.timings().retry_ns;
    return false;
  }
  if (place_.part_count > 0 && *appended.offset <= place_.last_offset)
    throw std::runtime_error("Kafka has lost the earlier parts");
  if (place_.part_count++ == 0) place_.first_offset = *appended.offset;
  place_.last_offset = *appended.offset;
  failures_ = 0;
  return true;
}

void CheckpointWriter::encode_part(std::string_view payload) {
  ChainRecord part{.kind = ChainRecord::Kind::kPart,
                   .head = {.sequence = place_.part_count, .term = place_.id},
                   .payload = payload};
  part_ = context_.host.encode(part);
}

}  // namespace nearstore::shared::ownership
