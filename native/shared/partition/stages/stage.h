#pragma once

#include "shared/partition/state/context.h"

namespace nearstore::shared::ownership {

class Stage;
using StageRef = std::unique_ptr<Stage>;

// What a partition's task does for the time being. A stage opens no reader before its first step,
// by when the one before it is gone.
class Stage {
 public:
  explicit Stage(Context& own_context) : context(own_context) {}
  virtual ~Stage() = default;

  // Returns the next stage, or null to stay. It is called again once the task is woken, or if it
  // has spent the slice. Throws a Refusal if the pool does.
  virtual StageRef step(Slice& slice) = 0;
  // Only an owner has work to do while the node stops, or while the logs must not be used.
  virtual bool is_owning() const { return false; }

 protected:
  // While the pool's refusal stands, that is shown in place of the state.
  void show(State state, Answer::Standing standing, std::string trouble = "");

  Context& context;
};

// It has no replica, or deletes what is left of one, until it is assigned the partition.
StageRef vacant(Context& context);
// It looks for a checkpoint from that offset on, and loads it. In an empty log, it claims.
StageRef building(Context& context, int64_t from_offset = 0);
// It applies the chain, and claims the partition when that is wanted.
StageRef following(Context& context);
// The same, with a reader that was opened on that connection and has just given the replica's head.
StageRef following(Context& context, std::unique_ptr<LogReader> past_head, uint64_t connection);
// For a position whose head may be this node's claim. Null if that gives no term.
StageRef owning(Context& context);
// The log does not continue the replica. It reads from that offset on to learn why.
StageRef recovering(Context& context, int64_t from_offset);
// The pool has refused the replica.
StageRef shedding(Context& context, const Refusal& refusal);
// The replica has lost to another history, which starts at that offset, and awaits its export.
StageRef superseded(Context& context, int64_t from_offset);
StageRef too_old(Context& context);

// For the replica that the pool holds at the start.
StageRef first_stage(Context& context);

// For operators: "a, b and c".
std::string join_names(const Names& names);
// For operators: why a partition waits for these nodes.
std::string describe_missing(const Names& missing);

}  // namespace nearstore::shared::ownership
