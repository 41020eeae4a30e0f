#pragma once

#include "shared/partition/checkpoints/checkpoint_writer.h"
#include "shared/partition/stages/unconfirmed_append.h"
#include "shared/partition/state/survey.h"

namespace nearstore::shared::ownership {

// Writes a replica back to logs that have lost it: a checkpoint, and then the restore.
class Restoration {
 public:
  // What the scan of the log has shown so far.
  struct Scanned {
    int64_t next_offset;
    uint64_t connection;
    // No record that could give a lease was sent after this time.
    int64_t heard_ns;
    // The highest epoch and sequence of any history.
    Head latest;
    uint32_t accepted_losses;
  };

  explicit Restoration(Context& context) : context_(context) {}

  // Whether the checkpoint is written and every lease is over. If not, the task is woken.
  bool is_ready(Slice& slice, const Scanned& scanned);
  // Once it is ready, with the answers to a claimant's question.
  void send(const Scanned& scanned, const Answers& answers, bool accepts_loss);
  // Another record has taken the restore's offset.
  void note_record() { append_.forget(); }
  bool is_own(const ChainRecord& restore) const { return restore.head.term == term_; }
  std::string trouble() const { return append_.trouble(); }

 private:
  Context& context_;
  std::optional<CheckpointWriter> writer_;
  std::optional<CheckpointPlace> place_;
  int64_t retry_ns_ = 0;
  UnconfirmedAppend append_{context_};
  uint64_t term_ = 0;
};

}  // namespace nearstore::shared::ownership
