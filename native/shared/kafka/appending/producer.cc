#include "shared/kafka/appending/producer.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "system/clock.h"

namespace nearstore::shared::kafka {
namespace {

constexpr int kPurgeQueuedAndInFlight = 0x3;
constexpr const char* kInterceptor = "nearstore";

thread_local bool is_inside_callback = false;

// Without idempotence, which stalls every partition after one timeout, a retry can repeat a record
// or change its place. The chain in the records makes that harmless.
Properties producer_properties(int lifetime_ms) {
  return {
      {"acks", "all"},
      {"linger.ms", "0"},
      {"partitioner", "murmur2_random"},
      {"request.timeout.ms", std::to_string(kBrokerTimeoutMs)},
      {"message.timeout.ms", std::to_string(lifetime_ms)},
      {"retry.backoff.ms", "50"},
      // Records share a batch only within a broker's default limit. Of one alone, the broker
      // judges.
      {"batch.size", "1000000"},
      {"message.max.bytes", std::to_string(2 << 20)},
      {"queue.buffering.max.kbytes", std::to_string(256 << 10)},
  };
}

}  // namespace

Producer::Producer(const Access& access, ThreadRole role, int lifetime_ms, Wakeup& on_failure)
    : on_failure_(on_failure),
      handle_(access, {Handle::Kind::kProducer, role, producer_properties(lifetime_ms), this,
                       [this](Rdkafka::Conf* conf) { intercept(conf); }}) {}

void Producer::intercept(Rdkafka::Conf* conf) {
  const auto on_new = [](Rdkafka::Kafka* kafka, const Rdkafka::Conf*, void* self, char*, size_t) {
    return rd().interceptor_add_on_acknowledgement(kafka, kInterceptor, on_acknowledgement, self);
  };
  rd().conf_interceptor_add_on_new(conf, kInterceptor, on_new, this);
}

Producer::~Producer() { rd().purge(handle_.get(), kPurgeQueuedAndInFlight); }

bool Producer::is_calling_back() { return is_inside_callback; }

void Producer::send(Append append) {
  std::unique_lock lock(mutex_);
  const uintptr_t id = ++last_id_;
  auto& [place, record, deadline_ns, on_done] = sent_.emplace(id, std::move(append)).first->second;
  lock.unlock();
  try {
    auto& [key, value, offset, time_ms] = record;
    const int result =
        rd().produce(handle_.topic(place.topic), std::max(place.partition, -1), 0,
                     value ? value->data() : nullptr, value ? value->size() : 0,
                     key ? key->data() : nullptr, key ? key->size() : 0, std::bit_cast<void*>(id));
    if (result != 0) throw Failure(rd().last_error());
  } catch (const Failure& failure) {
    settle(id, failure.code(), -1);
  }
}

int Producer::on_acknowledgement(Rdkafka::Kafka*, Rdkafka::Message* message, void* opaque) {
  auto& producer = *static_cast<Producer*>(opaque);
  if (message->error == kNoError) producer.note_receipt(*message);
  producer.settle(std::bit_cast<uintptr_t>(message->opaque), message->error, message->offset);
  return kNoError;
}

// A leader can change, and a topic be made again, while every socket stays open.
void Producer::note_receipt(const Rdkafka::Message& message) {
  const Receipt receipt{rd().message_broker_id(&message), message.offset};
  const std::lock_guard lock(mutex_);
  const auto [last, is_first] = receipts_.try_emplace({message.topic, message.partition}, receipt);
  if (is_first) return;
  const auto [broker, offset] = std::exchange(last->second, receipt);
  if (broker != receipt.broker || offset >= receipt.offset) handle_.count_disconnection();
}

void Producer::settle(uintptr_t id, int code, int64_t offset) {
  std::unique_lock lock(mutex_);
  const auto entry = sent_.extract(id);
  if (entry.empty() || !entry.mapped().on_done) return;
  Append& append = entry.mapped();
  if (code != kNoError || offset < 0) {
    const Failure failure(code != kNoError ? code : kFailed);
    failures_.push_back({append.place.topic, std::move(append.on_done), failure});
    return on_failure_.signal();
  }
  first_failure_ns_.reset();
  lock.unlock();
  is_inside_callback = true;
  std::exchange(append.on_done, nullptr)(offset, nullptr);
  is_inside_callback = false;
}

bool Producer::is_settled() {
  const std::lock_guard lock(mutex_);
  return std::ranges::none_of(sent_, [](const auto& entry) { return !!entry.second.on_done; });
}

void Producer::expire(int64_t time_ns, const Failure& failure) {
  const std::lock_guard lock(mutex_);
  for (auto& [id, append] : sent_) {
    if (!append.on_done || append.deadline_ns > time_ns) continue;
    failures_.push_back({append.place.topic, std::exchange(append.on_done, nullptr), failure});
  }
}

std::vector<FailedAppend> Producer::take_failures() {
  const std::lock_guard lock(mutex_);
  if (!failures_.empty()) {
    last_failure_ns_ = monotonic_ns();
    if (!first_failure_ns_) first_failure_ns_ = last_failure_ns_;
  }
  return std::exchange(failures_, {});
}

int64_t Producer::failing_ns() {
  const std::lock_guard lock(mutex_);
  return last_failure_ns_ - first_failure_ns_.value_or(last_failure_ns_);
}

}  // namespace nearstore::shared::kafka
