#pragma once

#include "shared/partition/chain/record.h"
#include "shared/partition/heads/verdict.h"

namespace nearstore::shared::ownership {

// What a replica that has left the log learns from that log's records, and from other nodes.
class Findings {
 public:
  explicit Findings(const Position& own) : own_(own) { note(own); }

  void note(const ChainRecord& record, int64_t offset);
  void note(const Answers& answers);

  // Fills in what the log has shown.
  void add_to(Evidence& evidence) const;
  // The highest epoch, sequence and count of accepted losses in any history.
  const Head& latest() const { return latest_; }
  uint32_t accepted_losses() const { return accepted_losses_; }

 private:
  void note(const Head& head);
  void note(const Position& position);
  void note_shown(const std::string& node, const Position& position);

  const Position own_;
  Head latest_;
  uint32_t accepted_losses_ = 0;
  uint32_t restored_losses_ = 0;
  // By term.
  std::map<uint64_t, std::string> claimants_;
  std::map<std::string, Position> shown_;
  Names writers_;
};

}  // namespace nearstore::shared::ownership
