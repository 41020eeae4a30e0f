#pragma once

#include <optional>
#include <string>
#include <vector>

#include "commands/command.h"
#include "commands/request.h"
#include "engine/engine.h"
#include "engine/tenants/upload_claim.h"
#include "server/protocol/replies.h"
#include "server/session/access.h"
#include "server/session/cluster_client.h"
#include "server/session/endpoint.h"
#include "server/session/server_state.h"
#include "server/session/span_recorder.h"
#include "server/transactions/watches.h"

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

struct QueuedCommand {
  const Command* command;
  CommandRequest request;
  Scope scope;
};

// The commands between MULTI and EXEC.
struct CommandQueue {
  // In which the next one will run.
  Scope scope;
  std::vector<QueuedCommand> commands;
  uint64_t memory_bytes = 0;
  bool has_failed = false;
};

// Above what a pipeline leaves unread. The claim runs this far ahead of a reply that is larger.
constexpr uint64_t kClaimStepBytes = 2 * kMiB;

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
        is_clustered(owner.cluster().is_member()),
        endpoint(entrance) {}

  Tenant& tenant() const { return *access.identity().tenant; }
  ClientSettings first_settings() const { return {.scope = endpoint.databases.front()}; }
  // Once the engine has opened the tenant's account.
  Keyspace& keyspace() const override {
    engine.check_scope(settings.scope);
    return tenant().account()->keyspace(settings.scope);
  }
  // Of the request that is being read, which may be queued behind a SELECT.
  bool is_next_for_cluster() const {
    return is_clustered && (queue ? queue->scope : settings.scope) == Scope::kShared;
  }
  // What its large arguments for the cluster take of this node's pool.
  int64_t upload_bytes() const {
    return static_cast<int64_t>(spooled_bytes +
                                (cluster ? cluster->origin.queue().blob_bytes() : 0));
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
  bool has_forwarded() const { return cluster && !cluster->origin.is_idle(); }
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
    const uint64_t forwarded_bytes =
        cluster ? cluster->origin.memory_bytes() + cluster->reads.memory_bytes() : 0;
    return queued_bytes() + watches.memory_bytes() + listing.size_bytes + forwarded_bytes +
           2 * fetches.memory_bytes();
  }
  void end_watches() override {
    watches.clear();
    if (cluster) cluster->watch_set = cluster->watch_count = 0;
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
  Watches watches;
  // Null until it uses a cluster's shared scope.
  std::unique_ptr<ClusterClient> cluster;
  // The large arguments for it that are not with the origin yet.
  uint64_t spooled_bytes = 0;
  UploadClaim uploads;
  // While a transaction that changes them is at its owner. No further request is read meanwhile.
  std::optional<ClientSettings> settings_after_exec;
  // No further request is read.
  bool has_quit = false;
};

}  // namespace nearstore::resp
