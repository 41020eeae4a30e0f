#include "shared/kafka/kafka_logs.h"

#include "system/clock.h"

namespace nearstore::shared::kafka {
namespace {

class InboxReader final : public LogReader {
 public:
  explicit InboxReader(std::shared_ptr<Inbox> inbox) : inbox_(std::move(inbox)) {}
  ~InboxReader() override { inbox_->close(); }

  std::optional<LogRecord> next() override {
    std::optional<Record> record = inbox_->take();
    if (!record) return std::nullopt;
    auto bytes = std::make_shared<const std::string>(std::move(record->value).value_or(""));
    return LogRecord{record->offset, *bytes, bytes};
  }
  bool is_at_end() const override { return inbox_->status().is_at_end; }
  bool is_out_of_range() const override { return inbox_->status().is_out_of_range; }

 private:
  const std::shared_ptr<Inbox> inbox_;
};

}  // namespace

void KafkaLogs::append(LogId log, std::string bytes, int64_t timeout_ms,
                       std::function<void(Appended)> on_done) {
  auto report = [on_done = std::move(on_done)](int64_t offset, const Failure* failure) {
    on_done(failure == nullptr ? Appended{.offset = offset} : Appended{.error = failure->what()});
  };
  const int64_t deadline_ns = monotonic_ns() + timeout_ms * kNsPerMs;
  client_->append({place_of(log), {.value = std::move(bytes)}, deadline_ns, std::move(report)},
                  log.topic == Topic::kCheckpoints);
}

std::unique_ptr<LogReader> KafkaLogs::read(LogId log, int64_t offset, Waiter& waiter) {
  return std::make_unique<InboxReader>(client_->read(place_of(log), offset, waiter));
}

void KafkaLogs::bounds(LogId log, std::function<void(Bounds)> on_done) {
  client_->offsets(place_of(log), [on_done = std::move(on_done)](Offsets found,
                                                                 const Failure* failure) {
    on_done(failure == nullptr ? Bounds{found.first, found.end} : Bounds{.error = failure->what()});
  });
}

void KafkaLogs::trim(LogId log, int64_t offset) {
  // Kafka takes -1 for the log's end.
  if (offset > 0) client_->trim(place_of(log), offset, [](const Failure*) {});
}

Place KafkaLogs::place_of(LogId log) const {
  const std::string& topic = log.topic == Topic::kEffects ? effects_ : checkpoints_;
  return {topic, static_cast<int32_t>(log.partition)};
}

}  // namespace nearstore::shared::kafka
