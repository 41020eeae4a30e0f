#include "resp/cluster.h"

#include "resp/server.h"

namespace nearstore::resp {
namespace {

constexpr size_t kMaxErrands = 64;

bool is_local_read(const Command& command, const Session& session) {
  return session.settings.reads_locally && command.flags == Command::kReads &&
         command.keys.step != 0;
}

bool read_here(const Command& command, Call& call) {
  struct Dropped {};
  Replicas::Bucket& bucket = call.session.engine.store().replicas.buckets[bucket_of(call.text(1))];
  if (!bucket.is_served) return false;
  const Replies::Mark start = call.replies.mark();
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

void add_command(Errand::Order& order, const Command& command, Request& request) {
  command.keys.visit(request.arguments(),
                     [&](const Argument& key) { order.keys.emplace_back(key.text); });
  order.writes |= command.has(Command::kWrites);
  request.own();
  order.commands.push_back(std::move(request));
}

void add_transaction(Errand::Order& order, Session& session) {
  order.is_transaction = true;
  for (auto& [command, request] : session.queue->commands)
    add_command(order, *command, request);
  order.watched_versions = session.watched_versions;
  for (const auto& [key, version] : order.watched_versions)
    order.keys.push_back(key);
  session.end_transaction();
}

void check_watch(const Call& call) {
  if (call.session.queue) throw CommandError("ERR WATCH inside MULTI is not allowed");
  if (call.session.watched_versions.size() + call.count() - 1 <= kMaxWatches) return;
  throw CommandError("ERR a connection watches at most " + std::to_string(kMaxWatches) + " keys");
}

// Large requests go one at a time, which bounds what a connection holds.
bool may_overlap(const Command& command, const Request& request) {
  return command.keys.step != 0 && !command.has(Command::kNeverQueued) && !request.has_blobs() &&
         request.memory_bytes() <= kMaxInteractiveRequestBytes;
}

}  // namespace

Outcome run_in_cluster(const Command& command, Request& request, Call& call) {
  if (is_local_read(command, call.session) && read_here(command, call)) {
    return Outcome::kAnswered;
  }
  if (command.name == "watch") check_watch(call);
  return send_on_errand(command, request, call);
}

Outcome send_on_errand(const Command& command, Request& request, Call& call) {
  Session& session = call.session;
  Errand::Order order{.tenant = &session.tenant(),
                      .connection_id = session.id,
                      .lane = session.current_class().lane,
                      .protocol = call.replies.protocol(),
                      .reads_locally = session.settings.reads_locally,
                      .is_wait = command.name == "nearstore",
                      .may_be_overlapped = may_overlap(command, request),
                      .function = session.access.identity().function,
                      .trace = session.settings.trace,
                      .seen_ns = call.seen_ns};
  command.name == "exec" ? add_transaction(order, session) : add_command(order, command, request);
  session.errands.push_back(std::make_shared<Errand>(std::move(order), session.waiter));
  session.server.courier()(session.errands.back());
  return Outcome::kSentOnErrand;
}

bool can_overlap_errands(const Request& request, const Session& session) {
  if (request.arguments().empty() || session.errands.size() >= kMaxErrands) return false;
  const Command* command = find_command(request.arguments()[0].text);
  return command != nullptr && may_overlap(*command, request) &&
         session.errands.back()->order.may_be_overlapped && !is_local_read(*command, session);
}

void reply_in_turn(Session& session, Replies& replies, std::string error) {
  if (session.errands.empty()) return replies.error(std::move(error));
  Replies own;
  own.error(std::move(error));
  session.errands.push_back(std::make_shared<Errand>(Errand::Order{}, session.waiter));
  session.errands.back()->give({own.pieces().front().text});
}

void note_watched_versions(Session& session, const Errand& errand,
                           std::span<const uint64_t> versions) {
  const std::vector<std::string>& keys = errand.order.keys;
  for (size_t index = 0; index < std::min(versions.size(), keys.size()); ++index) {
    if (!session.watched_versions.try_emplace(keys[index], versions[index]).second) continue;
    session.watched_bytes += kWatchOverheadBytes + keys[index].size();
  }
}

}  // namespace nearstore::resp
