#pragma once

#include "shared/partition/checkpoints/checkpoint_writer.h"

namespace nearstore::shared::ownership {

// Writes an owner's checkpoints when they are asked for, seals them, and has the logs trimmed.
class Checkpointing {
 public:
  Checkpointing(Context& context, Sender& sender) : context_(context), sender_(sender) {}

  // One begins only between two records.
  void step(Slice& slice, bool is_between_records);
  // For a seal of this term that has counted.
  void note_sealed(const ChainRecord& seal);
  void cancel() { writer_.reset(); }

 private:
  bool is_asked_for();
  void note_failed(const std::string& cause);
  void show(std::string trouble);

  Context& context_;
  Sender& sender_;
  std::optional<CheckpointWriter> writer_;
  // From the sending of a seal until it has counted: the connection of its checkpoint.
  std::optional<uint64_t> sealing_;
  // Until then, a node that lacks a checkpoint may not have seen the last.
  int64_t fresh_until_ns_ = 0;
  // In a row.
  int failure_count_ = 0;
};

}  // namespace nearstore::shared::ownership
