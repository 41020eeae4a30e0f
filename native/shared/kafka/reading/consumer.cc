#include "shared/kafka/reading/consumer.h"

namespace nearstore::shared::kafka {
namespace {

Properties consumer_properties(Consumer::Pace pace) {
  const bool is_busy = pace == Consumer::Pace::kBusy;
  return {
      {"fetch.wait.max.ms", is_busy ? "20" : "500"},
      {"fetch.min.bytes", std::to_string(is_busy ? 512 << 10 : 1)},
      // A broker with a quota holds a client back in proportion to what it has just fetched.
      {"fetch.max.bytes", std::to_string(4 << 20)},
      {"max.partition.fetch.bytes", std::to_string(2 << 20)},
      {"queued.max.messages.kbytes", std::to_string(16 << 10)},
      {"fetch.error.backoff.ms", "100"},
      {"auto.offset.reset", "error"},
      {"enable.partition.eof", "true"},
      {"enable.auto.commit", "false"},
      {"enable.auto.offset.store", "false"},
      {"isolation.level", "read_uncommitted"},
  };
}

}  // namespace

Consumer::Consumer(const Access& access, Pace pace, Wakeup& on_message)
    : pace_(pace),
      handle_(access, {Handle::Kind::kConsumer, ThreadRole::kUpkeep, consumer_properties(pace)}),
      queue_(rd().queue_new(handle_.get()), rd().queue_destroy) {
  const auto signal = [](Rdkafka::Kafka*, void* wakeup) { static_cast<Wakeup*>(wakeup)->signal(); };
  rd().queue_cb_event_enable(queue_.get(), signal, &on_message);
}

Consumer::~Consumer() {
  for (const auto& [key, reading] : readings_)
    rd().consume_stop(key.first, key.second);
  rd().queue_cb_event_enable(queue_.get(), nullptr, nullptr);
}

void Consumer::start(const Place& place, int64_t offset, Reading& reading) {
  const Key key = key_of(place);
  if (rd().consume_start_queue(key.first, key.second, offset, queue_.get()) != 0) {
    throw Failure(rd().last_error());
  }
  readings_[key] = &reading;
}

void Consumer::stop(const Place& place) {
  const Key key = key_of(place);
  if (readings_.erase(key) > 0) rd().consume_stop(key.first, key.second);
}

Owned<Rdkafka::Message> Consumer::next() {
  return {rd().consume_queue(queue_.get(), 0), rd().message_destroy};
}

Reading* Consumer::reading_of(const Rdkafka::Message& message) const {
  const auto found = readings_.find({message.topic, message.partition});
  return found == readings_.end() ? nullptr : found->second;
}

int64_t Consumer::end_of(const Place& place) const {
  int64_t first = -1;
  int64_t end = -1;
  rd().get_watermark_offsets(handle_.get(), place.topic.c_str(), place.partition, &first, &end);
  return end;
}

}  // namespace nearstore::shared::kafka
