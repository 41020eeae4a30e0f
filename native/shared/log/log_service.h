#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "system/waiter.h"

namespace nearstore::shared {

// No record is larger, so that it fits Kafka's default limit.
constexpr size_t kMaxLogRecordBytes = 960 * 1024;

enum class Topic { kEffects, kCheckpoints };

struct LogId {
  Topic topic;
  uint32_t partition;
};

struct LogRecord {
  int64_t offset;
  std::string_view bytes;
  // Keeps the bytes. It may be let go on any thread, but before the service is destroyed.
  std::shared_ptr<const void> holder;
};

// Reads one log in order. It rides out every fault of the brokers, and holds a bounded amount.
class LogReader {
 public:
  virtual ~LogReader() = default;

  // Empty if none is at hand. The reader's waiter is then woken by the next, or by a change below.
  virtual std::optional<LogRecord> next() = 0;
  // A broker has said that nothing follows what was read. A deposed broker can say so wrongly.
  virtual bool is_at_end() const = 0;
  // A broker has said that the offset is trimmed, or past the end. No more records come.
  virtual bool is_out_of_range() const = 0;
};

// Durable, ordered logs. Any thread may call it, and no call blocks. Each callback comes exactly
// once, never from within the call, on a thread that it must not hold up.
class LogService {
 public:
  struct Appended {
    // Where every replica in step has it. After an error it may still land, or land twice.
    std::optional<int64_t> offset;
    std::string error;
  };
  struct Bounds {
    int64_t first = 0;
    int64_t end = 0;
    std::string error;
  };

  virtual ~LogService() = default;

  // Appends to one log are sent in the order of the calls, at once, and with several in flight.
  virtual void append(LogId log, std::string bytes, int64_t timeout_ms,
                      std::function<void(Appended)> on_done) = 0;
  // At most one reader of a log is open. The service does not keep the waiter alive.
  virtual std::unique_ptr<LogReader> read(LogId log, int64_t offset, Waiter& waiter) = 0;
  virtual void bounds(LogId log, std::function<void(Bounds)> on_done) = 0;
  // Lets the records before the offset go, if it can.
  virtual void trim(LogId log, int64_t offset) = 0;
  // Rises whenever a connection to a broker is lost, after which a log may have lost records.
  virtual uint64_t disconnection_count() const = 0;
};

}  // namespace nearstore::shared
