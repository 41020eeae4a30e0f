#pragma once

#include <list>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "commands/command.h"
#include "commands/request.h"
#include "engine/engine.h"
#include "server/protocol/replies.h"
#include "server/session/access.h"
#include "server/session/endpoint.h"
#include "server/session/forwarded_request.h"
#include "server/session/server_state.h"
#include "server/session/span_recorder.h"

namespace nearstore::resp {

// Room for the largest interactive value, with its key and options.
constexpr uint64_t kMaxInteractiveRequestBytes = kMaxInteractiveBytes + 2 * kMaxKeyBytes;

// What a client has said about itself. A plain value, so that EXEC can put it back.
struct ClientSettings {
  Scope scope;
  std::optional<LaneId> class_hint;
  std::string name;
  bool reads_locally = false;
  TraceContextRef trace;
};

// The commands between MULTI and EXEC.
struct CommandQueue {
  std::vector<std::pair<const Command*, CommandRequest>> commands;
  uint64_t memory_bytes = 0;
  bool has_failed = false;
};

// Above what a pipeline leaves unread. The claim runs this far ahead of a reply that is larger.
constexpr uint64_t kClaimStepBytes = 2 * kMiB;

constexpr size_t kMaxWatches = 65536;
constexpr size_t kWatchOverheadBytes = 256;

struct Watch {
  std::unique_ptr<KeyObserver> observer;
  // A key that expires has changed too, though nobody may have written that down yet.
  bool had_value;
};

struct Class {
  LaneId lane;
  std::string_view reason;
};

// What a connection remembers between commands.
struct Session final : CommandContext {
  Session(Engine& home, const ServerState& owner, Waiter& connection, uint64_t connection_id,
          const Endpoint& entrance)
      : CommandContext(connection, home.alarms()),
        engine(home),
        server(owner),
        id(connection_id),
        access(home, owner.authenticator(), connection),
        is_clustered(owner.forwarder() != nullptr),
        endpoint(entrance) {}

  Tenant& tenant() const { return *access.identity().tenant; }
  ClientSettings first_settings() const { return {.scope = endpoint.databases.front()}; }
  // Once the engine has opened the tenant's account.
  Keyspace& keyspace() const override {
    Account& account = *tenant().account();
    if (is_in_cluster_scope()) return engine.store().accounts.replicas_of(account);
    engine.check_scope(settings.scope);
    return account.keyspace(settings.scope);
  }
  void check_loaded() const override { engine.check_loaded(); }
  void check_may_block() const override {
    if (server.is_draining())
      throw CommandError(Refusal::Cause::kTryAgain, "the sidecar is stopping");
  }
  void claim_reply_memory() override {
    if (replies.memory_bytes() < kClaimStepBytes) return;
    const uint64_t steps = (memory_bytes() + replies.footprint_bytes()) / kClaimStepBytes;
    buffers.grow_to(tenant(), (steps + 2) * kClaimStepBytes);
  }
  bool is_in_cluster_scope() const { return settings.scope == Scope::kShared && is_clustered; }
  // By the first rule that applies. A large transfer overrides them all.
  Class current_class() const {
    const Identity& identity = access.identity();
    if (settings.class_hint) return {*settings.class_hint, "hint"};
    if (identity.declared_lane) return {*identity.declared_lane, identity.declared_reason};
    if (access.behaviour().is_batch()) return {LaneId::kBatch, "behaviour"};
    return {LaneId::kInteractive, "default"};
  }
  uint64_t queued_bytes() const { return queue ? queue->memory_bytes : 0; }
  uint64_t memory_bytes() const {
    uint64_t bytes = queued_bytes() + watched_bytes + listing.size_bytes;
    for (const auto& sent : forwarded)
      bytes += sent->memory_bytes();
    return bytes + 2 * fetches.memory_bytes();
  }
  void end_watches() override {
    watches.clear();
    watched_versions.clear();
    watched_bytes = 0;
  }
  void end_transaction() {
    queue.reset();
    end_watches();
  }

  Engine& engine;
  const ServerState& server;
  const uint64_t id;
  Access access;
  const bool is_clustered;
  const Endpoint& endpoint;
  ClientSettings settings = first_settings();
  Replies replies;
  BufferClaim buffers;
  SpanRecorder spans{engine.tracer()};
  std::optional<CommandQueue> queue;
  std::map<std::pair<Scope, std::string_view>, Watch> watches;
  // In a cluster's shared scope, a watch is the version that the key had, or zero for none.
  std::map<std::string, uint64_t> watched_versions;
  uint64_t watched_bytes = 0;
  // Commands that the cluster is running, in the order of their replies.
  std::list<std::shared_ptr<ForwardedRequest>> forwarded;
  // No further request is read.
  bool has_quit = false;
};

}  // namespace nearstore::resp
