#pragma once

#include <functional>
#include <optional>

#include "commands/call.h"
#include "engine/engine.h"

namespace nearstore {

// One call of the in-process API, run in a lane like any other request.
class Job : public Task {
 public:
  // Runs on a lane's thread, once the outcome is as durable as promised.
  using OnDone = std::function<void(std::optional<Refusal>)>;

  struct Origin {
    Engine& engine;
    Tenant& tenant;
    LaneId lane;
    // Learns from the job, if it is given.
    std::shared_ptr<Behaviour> behaviour;
  };

  explicit Job(const Origin& origin);

  void start(OnDone on_done);
  // Once it is done.
  const Work& work() const { return work_; }

  // Whether it is all or part of a request that is traced if it turns out slow.
  bool is_observed = false;

 protected:
  // Called again after kWait or kAgain. May throw a Refusal.
  virtual Next execute(Slice& slice) = 0;

  void note_tier(int tier) { work_.tier = std::max(work_.tier, tier); }
  // After kAgain, the job goes on there.
  void move_to_batch_lane() { move_to(tenant.flow(LaneId::kBatch)); }

  template <typename Body>
  Next transact(const Slice& slice, Body&& body) {
    const bool is_done = engine.transaction().run(
        {log_of(slice.lane), context_.marks, *this, &context_.fetches}, [&] {
          body(engine.transaction());
          note_tier(engine.transaction().slowest_tier());
        });
    return is_done ? Next::kDone : Next::kWait;
  }

  // Where the job's commands run, if it has any.
  virtual Keyspace& keyspace() const { throw std::logic_error("this job runs no command"); }
  // Runs `body(call)`, which may throw as a command does, and counts what it moved.
  template <typename Body>
  Next run_commands(Slice& slice, ReplySink& replies, Body&& body) {
    Call call{{}, context_, replies, engine.transaction(), slice.lane};
    replies.roll_back({0, replies.mark().protocol});
    Next next = Next::kDone;
    try {
      body(call);
      count_call(call, slice);
    } catch (const NeedsBatchLane&) {
      move_to_batch_lane();
      next = Next::kAgain;
    } catch (const Parked&) {
      next = Next::kWait;
    }
    slice.cost += call.extra_cost;
    return next;
  }

  Engine& engine;
  Tenant& tenant;
  // What the job adds to the statistics. A large transfer counts for the batch lane.
  Tally tally = {.requests = 1};
  bool is_large_transfer = false;
  // It writes, but its request counts only once, at the commit.
  bool is_upload_piece = false;
  // False for a replica's work, which Kafka has made durable.
  bool awaits_durability = true;
  // Its waits are for another node or for Kafka, and no thread here could shorten them.
  bool waits_for_cluster = false;

 private:
  struct Context final : CommandContext {
    explicit Context(Job& owner) : CommandContext(owner, owner.engine.alarms()), job(owner) {}
    Keyspace& keyspace() const override { return job.keyspace(); }

    const Job& job;
  };

  Next run(Slice& slice) final;
  void count_call(const Call& call, Slice& slice);
  void account_for_end(const Slice& slice);

  const std::shared_ptr<Behaviour> behaviour_;
  Context context_{*this};
  OnDone on_done_;
  int64_t started_ns_ = 0;
  Work work_;
  bool has_executed_ = false;
  std::optional<Refusal> refusal_;
};

}  // namespace nearstore
