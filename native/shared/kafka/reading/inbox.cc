#include "shared/kafka/reading/inbox.h"

namespace nearstore::shared::kafka {
namespace {

constexpr size_t kMaxInboxBytes = 16 << 20;
// An empty inbox takes a record even beyond this, so that no reader waits for another.
constexpr size_t kMaxTotalBytes = 64 << 20;

}  // namespace

std::optional<Record> Inbox::take() {
  const std::lock_guard lock(mutex_);
  if (records_.empty()) return std::nullopt;
  Record record = std::move(records_.front());
  records_.pop_front();
  size_bytes_ -= record.size_bytes();
  all_->size_bytes -= record.size_bytes();
  if (is_full_ && is_low()) {
    is_full_ = false;
    all_->note_change();
  }
  return record;
}

Inbox::Status Inbox::status() const {
  const std::lock_guard lock(mutex_);
  return records_.empty() ? status_ : Status{};
}

void Inbox::close() {
  const std::lock_guard lock(mutex_);
  is_closed_ = true;
  records_.clear();
  all_->size_bytes -= size_bytes_;
  size_bytes_ = 0;
  all_->note_change();
}

bool Inbox::add(Record record) {
  const std::lock_guard lock(mutex_);
  status_ = {};
  const bool is_over = size_bytes_ >= kMaxInboxBytes || all_->size_bytes >= kMaxTotalBytes;
  if (is_over && !records_.empty()) is_full_ = true;
  if (is_full_ || is_closed_) return false;
  size_bytes_ += record.size_bytes();
  all_->size_bytes += record.size_bytes();
  records_.push_back(std::move(record));
  return true;
}

bool Inbox::has_room() {
  const std::lock_guard lock(mutex_);
  return !is_full_;
}

bool Inbox::is_closed() const {
  const std::lock_guard lock(mutex_);
  return is_closed_;
}

void Inbox::publish(const Status& status) {
  {
    const std::lock_guard lock(mutex_);
    // librdkafka tells of the end again after each record, which the reader has heard with it.
    if (records_.empty() && status_.is_at_end && status.is_at_end && !status.trouble) return;
    status_ = status;
  }
  if (const WaiterRef waiter = waiter_.lock()) waiter->wake();
}

// Well below the bounds, since each stop throws a fetch away.
bool Inbox::is_low() const {
  if (records_.empty()) return true;
  return size_bytes_ <= kMaxInboxBytes / 4 && all_->size_bytes <= kMaxTotalBytes / 2;
}

}  // namespace nearstore::shared::kafka
