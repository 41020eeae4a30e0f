#pragma once

#include <stdexcept>
#include <string>

#include "shared/kafka/rdkafka/library.h"

namespace nearstore::shared::kafka {

// Positive codes are those of Kafka's protocol, and negative ones are librdkafka's.
enum Code : int {
  kClosed = -197,
  kFailed = -196,
  kTransport = -195,
  kEndOfPartition = -191,
  kUnknownPartition = -190,
  kTopicGone = -188,
  kAllBrokersDown = -187,
  kTimedOut = -185,
  kQueueFull = -184,
  kAssignPartitions = -175,
  kOffsetReset = -140,
  kLogTruncation = -139,
  kNoError = 0,
  kUnknownTopic = 3,
  kNotAllowed = 29,
};

class Failure : public std::runtime_error {
 public:
  explicit Failure(int code, const char* message = nullptr)
      : std::runtime_error(message != nullptr ? message : rd().err2str(code)), code_(code) {}

  int code() const { return code_; }

 private:
  int code_;
};

inline void throw_if_failed(int code, const char* message = nullptr) {
  if (code != kNoError) throw Failure(code, message);
}

}  // namespace nearstore::shared::kafka
