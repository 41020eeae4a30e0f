#include "shared/kafka/reading/fetcher.h"

#include <algorithm>
#include <utility>

namespace nearstore::shared::kafka {
namespace {

using Pace = Consumer::Pace;

// With ticks of 100 ms, a log is busy from 40 records a second, and quiet after 0.5 s below 20.
constexpr size_t kBusyRecordsInTick = 4;
constexpr size_t kCalmRecordsInTick = 1;
constexpr size_t kCalmTicks = 5;
constexpr size_t kMaxMessagesInStep = 4096;
constexpr size_t kMaxDoubtedResets = 3;

void leave(Reading& reading, Consumer*& consumer) {
  if (consumer != nullptr) std::exchange(consumer, nullptr)->stop(reading.place);
}

void stop_fetching(Reading& reading) {
  leave(reading, reading.busy);
  leave(reading, reading.quiet);
}

std::optional<std::string> copy_of(const char* bytes, size_t size_bytes) {
  if (bytes == nullptr) return std::nullopt;
  return std::string(bytes, size_bytes);
}

// A copy, since one message would keep the whole of its fetch in memory.
Record record_of(const Rdkafka::Message& message) {
  return {copy_of(message.key, message.key_bytes), copy_of(message.value, message.value_bytes),
          message.offset, rd().message_timestamp(&message, nullptr)};
}

}  // namespace

std::shared_ptr<Inbox> Fetcher::read(Place place, int64_t offset, Waiter& waiter) {
  auto inbox = std::make_shared<Inbox>(inboxes_, waiter);
  const std::lock_guard lock(mutex_);
  opened_.push_back({std::move(place), offset, inbox});
  inboxes_->note_change();
  return inbox;
}

void Fetcher::renew(std::optional<Access> access) {
  access_ = std::move(access);
  for (Reading& reading : readings_) {
    reading.busy = reading.quiet = nullptr;
    reading.source.reset();
    reading.status = {.is_out_of_range = reading.status.is_out_of_range};
    reading.inbox->publish(reading.status);
  }
  for (std::shared_ptr<Consumer>& consumer : std::exchange(consumers_, {}))
    workers_.discard(std::move(consumer));
  inboxes_->note_change();
}

void Fetcher::step(bool is_tick) {
  if (inboxes_->have_changed.exchange(false) || is_tick) review_readings();
  for (const std::shared_ptr<Consumer>& consumer : consumers_) {
    drain(*consumer);
    if (is_tick) consumer->poll();
  }
  if (!is_tick) return;
  for (Reading& reading : readings_) {
    const bool is_calm = std::exchange(reading.records_in_tick, 0) <= kCalmRecordsInTick;
    reading.calm_ticks = is_calm && reading.status.is_at_end ? reading.calm_ticks + 1 : 0;
    // It stays on the busy one until the quiet one has heard from the broker.
    const bool can_move = reading.busy != nullptr && reading.quiet == nullptr;
    if (can_move && reading.calm_ticks >= kCalmTicks) start(reading, Pace::kQuiet);
  }
}

bool Fetcher::is_idle() const {
  return std::ranges::none_of(readings_, [](const Reading& each) { return each.busy != nullptr; });
}

std::optional<std::string> Fetcher::forbidden_topic() const {
  for (const Reading& reading : readings_) {
    const std::optional<Failure>& trouble = reading.status.trouble;
    if (trouble && trouble->code() == kNotAllowed) return reading.place.topic;
  }
  return std::nullopt;
}

void Fetcher::review_readings() {
  {
    const std::lock_guard lock(mutex_);
    readings_.splice(readings_.end(), opened_);
  }
  for (auto reading = readings_.begin(); reading != readings_.end();) {
    const bool is_closed = reading->inbox->is_closed();
    if (is_closed) stop_fetching(*reading);
    reading = is_closed ? readings_.erase(reading) : std::next(reading);
  }
  for (Reading& reading : readings_) {
    if (reading.busy != nullptr || reading.quiet != nullptr || !access_) continue;
    if (!reading.status.is_out_of_range && reading.inbox->has_room()) start(reading, Pace::kBusy);
  }
}

// After a failure, the next tick tries again.
void Fetcher::start(Reading& reading, Pace pace) {
  try {
    auto found = std::ranges::find_if(consumers_, [&](const std::shared_ptr<Consumer>& consumer) {
      return consumer->pace() == pace && !consumer->is_fetching(reading.place);
    });
    if (found == consumers_.end()) {
      found =
          consumers_.insert(found, std::make_shared<Consumer>(*access_, pace, inboxes_->wakeup));
    }
    (*found)->start(reading.place, reading.next_offset, reading);
    (pace == Pace::kBusy ? reading.busy : reading.quiet) = found->get();
    reading.calm_ticks = 0;
  } catch (const std::exception& error) {
    reading.status.trouble.emplace(kFailed, error.what());
    reading.inbox->publish(reading.status);
  }
}

void Fetcher::drain(Consumer& consumer) {
  std::vector<Reading*> informed;
  size_t count = 0;
  for (; count < kMaxMessagesInStep; ++count) {
    const Owned<Rdkafka::Message> message = consumer.next();
    if (!message) break;
    Reading* reading = consumer.reading_of(*message);
    if (reading == nullptr) continue;
    if (!std::exchange(reading->is_informed, true)) informed.push_back(reading);
    take(*reading, consumer, *message);
  }
  if (count == kMaxMessagesInStep) inboxes_->wakeup.signal();

  for (Reading* reading : informed) {
    reading->is_informed = false;
    // librdkafka reports the end only after a fetch that is empty, which a busy log never has.
    if (reading->records_in_tick > 0 && !reading->status.is_out_of_range) {
      const int64_t end = consumer.end_of(reading->place);
      reading->status.is_at_end |= end >= 0 && reading->next_offset >= end;
    }
    reading->inbox->publish(reading->status);
    if (reading->quiet == nullptr || reading->records_in_tick < kBusyRecordsInTick) continue;
    leave(*reading, reading->quiet);
    if (reading->busy == nullptr) start(*reading, Pace::kBusy);
  }
}

void Fetcher::take(Reading& reading, Consumer& consumer, const Rdkafka::Message& message) {
  if (message.error == kOffsetReset || message.error == kLogTruncation) {
    return take_reset(reading, message.offset);
  }
  if (message.error != kNoError && message.error != kEndOfPartition) {
    return take_error(reading, message.error);
  }
  if (&consumer == reading.quiet) leave(reading, reading.busy);
  if (message.offset < reading.next_offset) return;
  const int32_t source = rd().message_broker_id(&message);
  if (source >= 0 && std::exchange(reading.source, source).value_or(source) != source) {
    ++*access_->disconnections;
  }
  reading.doubted_resets = 0;
  reading.status = {.is_at_end = message.error == kEndOfPartition};
  if (reading.status.is_at_end) {
    reading.next_offset = message.offset;
  } else if (reading.inbox->add(record_of(message))) {
    reading.next_offset = message.offset + 1;
    ++reading.records_in_tick;
  } else {
    stop_fetching(reading);
    // Its reader may have made room already.
    inboxes_->note_change();
  }
}

void Fetcher::take_error(Reading& reading, int code) {
  reading.status = {.trouble = Failure(code)};
  const bool is_gone = code == kUnknownTopic || code == kTopicGone || code == kUnknownPartition;
  if (is_gone && std::exchange(reading.source, std::nullopt)) ++*access_->disconnections;
}

// A report about another offset may be from an earlier reading, or from librdkafka's own search for
// a truncation. A new fetch of this offset then gets the broker's word.
void Fetcher::take_reset(Reading& reading, int64_t offset) {
  stop_fetching(reading);
  const bool is_sure =
      offset == reading.next_offset || ++reading.doubted_resets > kMaxDoubtedResets;
  if (is_sure && reading.source) ++*access_->disconnections;
  reading.status = {.is_out_of_range = is_sure};
  inboxes_->note_change();
}

}  // namespace nearstore::shared::kafka
