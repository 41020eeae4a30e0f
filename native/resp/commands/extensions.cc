// The subcommands of NEARSTORE.
#include "resp/cluster.h"
#include "resp/command_table.h"
#include "resp/server.h"

namespace nearstore::resp {
namespace {

// A century, which keeps a deadline in nanoseconds from overflowing.
constexpr int64_t kMaxWaitMs = int64_t{100} * 365 * 24 * 3600 * 1000;

void set_class(Call& call) {
  std::optional<LaneId>& hint = call.session.settings.class_hint;
  if (call.is(2, "interactive")) {
    hint = LaneId::kInteractive;
  } else if (call.is(2, "batch")) {
    hint = LaneId::kBatch;
  } else if (call.is(2, "auto")) {
    hint.reset();
  } else {
    throw CommandError("ERR the class is interactive, batch or auto");
  }
  call.replies.ok();
}

void who_am_i(Call& call) {
  const auto [lane, reason] = call.session.current_class();
  call.replies.array(4);
  call.replies.bulk(call.session.tenant().name());
  call.replies.bulk(call.session.access.identity().function);
  call.replies.bulk(lane == LaneId::kInteractive ? "interactive" : "batch");
  call.replies.bulk(reason);
}

void set_trace(Call& call) {
  if (const Tracer& tracer = call.session.engine.tracer(); tracer.is_on()) {
    const std::string_view activation = call.count() > 3 ? call.arguments[3].text : "";
    call.session.settings.trace =
        TraceContext::read(call.arguments[2].text, activation, tracer.settings().sampling);
  }
  call.replies.ok();
}

void set_consistency(Call& call) {
  if (!call.is(2, "strong") && !call.is(2, "local")) {
    throw CommandError("ERR the consistency is strong or local");
  }
  call.session.settings.reads_locally = call.is(2, "local");
  call.replies.ok();
}

void wait_for_key(Call& call) {
  Session& session = call.session;
  const int64_t timeout_ms = std::min(call.integer(3), kMaxWaitMs);
  if (timeout_ms < 0) throw CommandError("ERR timeout is negative");
  if (call.arguments[2].size_bytes() > kMaxKeyBytes) throw Refusal::key_too_long();
  session.engine.account_of(session.tenant());
  // Like Redis's blocking commands, it does not block inside a transaction.
  if (call.is_in_exec) return call.reply_with(call.find(2));
  if (session.is_in_cluster_scope()) throw NeedsCluster();

  const int64_t now_ns = monotonic_ns();
  if (!session.wait) session.wait = {now_ns + timeout_ms * kNsPerMs};
  KeyWait& wait = *session.wait;
  const bool is_over = now_ns >= wait.deadline_ns;
  wait.observer = std::make_unique<KeyObserver>(call.keyspace(), call.text(2), &session.waiter);
  bool is_answered = false;
  call.transact([&] {
    const std::optional<Entry> entry = call.find(2);
    is_answered = entry || is_over;
    is_answered ? call.reply_with(entry) : call.transaction.observe(*wait.observer);
  });
  if (is_answered) return session.end_wait();
  if (session.server.is_draining()) throw CommandError("TRYAGAIN the sidecar is stopping");
  session.engine.alarms().set(wait.deadline_ns, session.waiter);
  throw Parked();
}

struct Subcommand {
  std::string_view name;
  void (*handler)(Call&);
  size_t count;
  bool takes_one_more = false;
};

constexpr Subcommand kSubcommands[] = {
    {"class", set_class, 3},       {"whoami", who_am_i, 2},
    {"trace", set_trace, 3, true}, {"consistency", set_consistency, 3},
    {"wait", wait_for_key, 4},
};

void extension(Call& call) {
  for (const Subcommand& subcommand : kSubcommands) {
    if (!call.is(1, subcommand.name)) continue;
    const bool has_one_more = subcommand.takes_one_more && call.count() > subcommand.count;
    call.expect_subcommand_count(subcommand.count + (has_one_more ? 1 : 0));
    return subcommand.handler(call);
  }
  call.throw_unknown_subcommand();
}

constexpr Command kExtensionsCommands[] = {
    {"nearstore", extension, -2, Command::kTransactsItself},
};

}  // namespace

std::span<const Command> extension_commands() { return kExtensionsCommands; }

}  // namespace nearstore::resp
