#include "server/dispatch/forwarding.h"

namespace nearstore::resp {
namespace {

constexpr size_t kMaxForwarded = 64;

bool is_local_read(const Command& command, const Session& session) {
  return session.settings.reads_locally && command.flags == Command::kReads && command.names_keys();
}

bool read_here(const Command& command, Call& call) {
  struct Dropped {};
  Replicas::Bucket& bucket =
      session_of(call).engine.store().replicas.buckets[bucket_of(call.text(1))];
  if (!bucket.is_served) return false;
  const ReplySink::Mark start = call.replies.mark();
  try {
    call.transact([&] {
      command.handler(call);
      // A replica ceases to be served before it loses its first key.
      if (!bucket.is_served) throw Dropped();
    });
  } catch (const Dropped&) {
    call.replies.roll_back(start);
    return false;
  } catch (const Refusal& refusal) {
    // The cluster mends damage, and has other replicas meanwhile.
    if (refusal.cause() != Refusal::Cause::kInputOutput) throw;
    call.replies.roll_back(start);
    return false;
  }
  bucket.local_reads.fetch_add(1, std::memory_order_relaxed);
  return true;
}

void add_command(ForwardedRequest::Order& order, const Command& command, CommandRequest& request) {
  const auto add_key = [&](const Argument& key) { order.keys.emplace_back(key.text); };
  if (command.names_keys()) command.keys.visit(request.arguments(), add_key);
  order.writes |= command.has(Command::kWrites);
  request.own();
  order.commands.push_back(std::move(request));
}

void add_transaction(ForwardedRequest::Order& order, Session& session) {
  order.is_transaction = true;
  for (auto& [command, request] : session.queue->commands)
    add_command(order, *command, request);
  order.watched_versions = session.watched_versions;
  for (const auto& [key, version] : order.watched_versions)
    order.keys.push_back(key);
  session.end_transaction();
}

void check_watch(const Call& call) {
  if (session_of(call).queue) throw CommandError("WATCH inside MULTI is not allowed");
  if (session_of(call).watched_versions.size() + call.count() - 1 <= kMaxWatches) return;
  throw CommandError("a connection watches at most " + std::to_string(kMaxWatches) + " keys");
}

// Large requests go one at a time, which bounds what a connection holds.
bool may_overlap(const Command& command, const CommandRequest& request) {
  return command.names_keys() && !command.has(Command::kNeverQueued) && !request.has_blobs() &&
         request.memory_bytes() <= kMaxInteractiveRequestBytes;
}

}  // namespace

Outcome run_in_cluster(const Command& command, CommandRequest& request, ClientCall& call) {
  if (is_local_read(command, session_of(call)) && read_here(command, call)) {
    return Outcome::kAnswered;
  }
  if (command.name == "watch") check_watch(call);
  return forward(command, request, call);
}

Outcome forward(const Command& command, CommandRequest& request, ClientCall& call) {
  Session& session = session_of(call);
  ForwardedRequest::Order order{.tenant = &session.tenant(),
                                .connection_id = session.id,
                                .lane = session.current_class().lane,
                                .protocol = session_of(call).replies.protocol(),
                                .reads_locally = session.settings.reads_locally,
                                .is_wait = command.name == "nearstore",
                                .may_be_overlapped = may_overlap(command, request),
                                .function = session.access.identity().function,
                                .trace = session.settings.trace,
                                .seen_ns = call.seen_ns};
  command.name == "exec" ? add_transaction(order, session) : add_command(order, command, request);
  session.forwarded.push_back(std::make_shared<ForwardedRequest>(std::move(order), session.waiter));
  session.server.forwarder()(session.forwarded.back());
  return Outcome::kForwarded;
}

bool can_overlap_forwarded(const CommandRequest& request, const Session& session) {
  if (request.arguments().empty() || session.forwarded.size() >= kMaxForwarded) return false;
  const Command* command = client_commands().find(request.arguments()[0].text);
  return command != nullptr && may_overlap(*command, request) &&
         session.forwarded.back()->order.may_be_overlapped && !is_local_read(*command, session);
}

void reply_in_turn(Session& session, const Refusal& error) {
  if (session.forwarded.empty()) return session.replies.error(error);
  Replies own;
  own.error(error);
  session.forwarded.push_back(
      std::make_shared<ForwardedRequest>(ForwardedRequest::Order{}, session.waiter));
  session.forwarded.back()->give({own.pieces().front().text});
}

void note_watched_versions(Session& session, const ForwardedRequest& sent,
                           std::span<const uint64_t> versions) {
  const std::vector<std::string>& keys = sent.order.keys;
  for (size_t index = 0; index < std::min(versions.size(), keys.size()); ++index) {
    if (!session.watched_versions.try_emplace(keys[index], versions[index]).second) continue;
    session.watched_bytes += kWatchOverheadBytes + keys[index].size();
  }
}

}  // namespace nearstore::resp
