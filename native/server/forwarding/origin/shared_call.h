#pragma once

#include <memory>

#include "commands/reply_sink.h"
#include "commands/request.h"
#include "engine/engine.h"
#include "server/forwarding/cluster_gate.h"
#include "server/forwarding/wire/frames.h"

namespace nearstore::forwarding {

// One request to a cluster's shared scope, for a task that has no connection. It may name an
// internal command. Destroying it cancels the request, unless that has run.
class SharedCall {
 public:
  using Place = forwarding::Place;

  struct Options {
    LaneId lane = LaneId::kInteractive;
    std::string function;
    TraceContextRef trace;
    bool reads_locally = false;
    // For the sidecar's own work: neither a hold nor a refusal of the gate stops it.
    bool passes_gate = false;
    // Without it, the request goes where its keys are, or to every partition that it concerns.
    std::optional<Place> place;
    // With a place: it runs even if the tenant is frozen there, or has the other layout.
    bool ignores_layout = false;
  };

  enum class Status {
    // The waiter will be woken.
    kWaiting,
    kSliceSpent,
    kNeedsBatchLane,
    // It goes on once some of the reply has been consumed.
    kFull,
    // The rest of the reply is in `reply`.
    kDone,
  };

  // The request is copied, and its blobs are held. Throws a Refusal for an unknown command.
  SharedCall(Engine& engine, ClusterGate& gate, Tenant& tenant, Waiter& waiter,
             const Options& options, const CommandRequest& request);
  ~SharedCall();

  // On a lane's thread, outside any transaction. Throws the Refusal that the request was answered
  // with, and TRYAGAIN if a large reply breaks off.
  Status advance(Slice& slice);
  // The part of the reply, in RESP2, that has come and has not been consumed. It is full at 1 MiB.
  std::string_view reply() const;
  void consume(size_t size_bytes);

 private:
  struct State;

  std::unique_ptr<State> state_;
};

// Turns one whole reply in RESP2 back into calls of a sink, such as ReplyValues.
void replay_reply(std::string_view reply, ReplySink& sink);

}  // namespace nearstore::forwarding
