#pragma once

#include "shared/partition/chain/awaited.h"
#include "shared/partition/state/context.h"

namespace nearstore::shared::ownership {

// Sends a record that only reading the log can confirm: a claim, a restore or a probe.
class UnconfirmedAppend {
 public:
  explicit UnconfirmedAppend(Context& context) : context_(context) {}

  // Whether another may be sent: the last has failed, or has not been read for long. If not, the
  // task is woken when that is so.
  bool is_due() {
    if (const std::optional<LogService::Appended> appended = awaited_.take()) {
      const PartitionTimings& timings = context_.timings();
      due_ns_ = monotonic_ns() + (appended->offset ? timings.append_timeout_ns : timings.retry_ns);
      error_ = appended->error;
    }
    return !awaited_.is_pending() && context_.timer.has_reached(due_ns_);
  }
  void send(ChainRecord record) {
    context_.host.append(context_.effects_log(), context_.host.encode(record),
                         awaited_.expect(context_.task));
  }
  // The last is known to be void.
  void forget() {
    awaited_ = {};
    due_ns_ = 0;
  }
  // Of the last that has ended, for operators.
  std::string trouble() const {
    return error_.empty() ? "" : "Kafka does not take its records: " + error_;
  }

 private:
  Context& context_;
  Awaited<LogService::Appended> awaited_;
  int64_t due_ns_ = 0;
  std::string error_;
};

inline ChainRecord make_probe(const std::string& node, const Position& position, uint64_t id) {
  return {
      .kind = ChainRecord::Kind::kProbe, .head = {.term = id}, .node = node, .position = position};
}

}  // namespace nearstore::shared::ownership
