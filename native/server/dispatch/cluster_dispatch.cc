#include "server/dispatch/cluster_dispatch.h"

#include "server/forwarding/executor/owner_commands.h"
#include "server/forwarding/origin/submission.h"
#include "server/transactions/queued_command.h"

namespace nearstore::resp {
namespace {

constexpr uint64_t kMaxGivenReplyBytes = kMiB;

ClusterClient& cluster_client_of(Session& session) {
  if (session.cluster && &session.cluster->tenant == &session.tenant()) return *session.cluster;
  await_forwarded(session);
  session.cluster = std::make_unique<ClusterClient>(session.engine, session.server.cluster(),
                                                    session.tenant(), session.waiter);
  return *session.cluster;
}

forwarding::Caller caller_of(Call& call) {
  const Session& session = session_of(call);
  return {session.current_class().lane,   session.replies.protocol(),
          session.settings.reads_locally, session.access.identity().function,
          session.settings.trace,         static_cast<ClientCall&>(call).counted_from_ns};
}

void note_forwarded(Call& call, const ClusterClient& client, forwarding::Pending& request) {
  request.header.watch_set = client.watch_set;
  request.header.watch_count = client.watch_count;
  static_cast<ClientCall&>(call).is_forwarded = true;
}

// Channels pass from one connection to another, so no two may use the same.
uint32_t next_watch_set() {
  static std::atomic<uint32_t> last = 0;
  const uint32_t next = ++last;
  return next != 0 ? next : ++last;
}

bool runs_at_owner(const Command& command) {
  return forwarding::owner_commands().find(command.name) == &command;
}

// By the commands that do not run at the owner. What they change of the session is put off until
// the transaction has run.
std::vector<std::string> give_replies(Call& call) {
  Session& session = session_of(call);
  const ClientSettings before = session.settings;
  std::vector<std::string> given;
  Call own{{}, session, session.replies, call.transaction, call.lane};
  own.is_in_exec = true;
  try {
    own.transact([&] {
      given.clear();
      uint64_t given_bytes = 0;
      for (const QueuedCommand& queued : session.queue->commands) {
        if (runs_at_owner(*queued.command)) continue;
        const ReplySink::Mark start = session.replies.mark();
        run_queued(own, *queued.command, queued.request.arguments());
        given_bytes += given.emplace_back(session.replies.text_since(start)).size();
        session.replies.roll_back(start);
        if (given_bytes <= kMaxGivenReplyBytes) continue;
        throw CommandError(
            "a transaction's replies about the connection and the server are at most " +
            format_bytes(kMaxGivenReplyBytes));
      }
    });
  } catch (...) {
    session.settings = before;
    throw;
  }
  if (!given.empty()) session.settings_after_exec = std::exchange(session.settings, before);
  return given;
}

}  // namespace

void run_in_cluster(const Command& command, Call& call) {
  Session& session = session_of(call);
  ClusterClient& client = cluster_client_of(session);
  if (client.origin.is_idle() &&
      client.reads.answer(command, call, session.replies, session.settings.reads_locally))
    return;
  client.reads.note_sent(command, call, session.replies.protocol());
  note_forwarded(call, client,
                 submit_command(client.origin.queue(), caller_of(call), command, call.arguments));
}

void forward_watch(Call& call) {
  ClusterClient& client = cluster_client_of(session_of(call));
  if (client.watch_set == 0) client.watch_set = next_watch_set();
  forwarding::Pending& request =
      submit_command(client.origin.queue(), caller_of(call),
                     *static_cast<ClientCall&>(call).command, call.arguments);
  request.is_watch = client.has_had_watches = true;
  note_forwarded(call, client, request);
  ++client.watch_count;
}

void forward_transaction(Call& call) {
  Session& session = session_of(call);
  ClusterClient& client = cluster_client_of(session);
  const auto& commands = session.queue->commands;
  if (session.queue->memory_bytes > kMaxInteractiveRequestBytes) call.require_batch_lane();
  const bool has_own_commands = !std::ranges::all_of(
      commands, [](const QueuedCommand& queued) { return runs_at_owner(*queued.command); });
  if (has_own_commands) await_forwarded(session);
  const std::vector<std::string> given =
      has_own_commands ? give_replies(call) : std::vector<std::string>();

  const Command& stand_in = forwarding::given_reply_command();
  std::vector<std::array<Argument, 2>> stand_ins;
  stand_ins.reserve(given.size());
  std::vector<forwarding::QueuedCall> calls;
  calls.reserve(commands.size());
  for (const QueuedCommand& queued : commands) {
    if (runs_at_owner(*queued.command)) {
      calls.push_back({queued.command, queued.request.arguments()});
    } else {
      stand_ins.push_back({{{stand_in.name}, {given[stand_ins.size()]}}});
      calls.push_back({&stand_in, stand_ins.back()});
    }
  }
  const Command& exec = *static_cast<ClientCall&>(call).command;
  note_forwarded(call, client,
                 submit_transaction(client.origin.queue(), caller_of(call), exec, calls));
}

void await_forwarded(Session& session) {
  if (!session.has_forwarded()) return;
  session.cluster->origin.note_backlog();
  throw Parked();
}

void keep_in_turn(Session& session, const ReplySink::Mark& start) {
  if (!session.has_forwarded()) return;
  submit_reply(session.cluster->origin.queue(), session.replies.text_since(start));
  session.replies.roll_back(start);
}

}  // namespace nearstore::resp
