#pragma once

#include "shared/partition/stages/stage.h"

namespace nearstore::shared::ownership {

// The task that runs one partition's stages, in the batch lane.
class Partition final : public Task {
 public:
  // `on_stopped` is called once, on a lane's thread, after the host has begun to stop.
  Partition(Host& host, uint32_t number, std::function<void()> on_stopped);

  // For any thread.

  Status& status() { return context_->status; }
  const Replica& replica() const { return context_->held.replica; }
  int64_t clock_ms();
  Answer answer(Purpose purpose);

  // Once it has stopped, or the lanes have. It lets go of all that refers to the host.
  void destroy();

 private:
  Next run(Slice& slice) override;
  void step(Slice& slice);
  void shed(const Refusal& refusal);

  std::optional<Context> context_;
  StageRef stage_;
  const std::function<void()> on_stopped_;
};

}  // namespace nearstore::shared::ownership
