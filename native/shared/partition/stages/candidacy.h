#pragma once

#include "shared/partition/stages/unconfirmed_append.h"
#include "shared/partition/state/survey.h"

namespace nearstore::shared::ownership {

// A follower's attempt to claim the partition at one head.
class Candidacy {
 public:
  // What the follower's reader has shown.
  struct Reading {
    uint64_t connection;
    // When it found the replica's head in the log.
    int64_t verified_ns;
    // The head is a release that names this node, and was appended after that.
    bool is_invited;
  };

  Candidacy(Context& context, const Reading& reading) : context_(context), reading_(reading) {}

  // For a follower that has applied all that it can read. The task is woken for the next step.
  void step();
  // Whether it has gone further than to wait for the lease.
  bool is_active() const { return answers_ || claim_ || !trouble_.empty(); }
  std::string trouble() const { return claim_ ? append_.trouble() : trouble_; }
  // Kafka is known to have lost records, and only these nodes can tell whether this log has.
  const Names& missing() const { return missing_; }

 private:
  int64_t lease_over_ns() const;
  bool ask_holders();
  bool is_behind(const Answers& answers);
  Names find_missing(const Answers& answers) const;
  void claim();

  Context& context_;
  const Reading reading_;
  Survey survey_{context_};
  std::optional<Answers> answers_;
  std::optional<ChainRecord> claim_;
  UnconfirmedAppend append_{context_};
  std::optional<int64_t> behind_since_ns_;
  std::string trouble_;
  Names missing_;
};

}  // namespace nearstore::shared::ownership
