// The handshake, and what a client says about itself.
#include "server/dispatch/client_commands.h"
#include "server/dispatch/redis_version.h"
#include "types/string.h"

namespace nearstore::resp {
namespace {

void select_scope(Call& call) {
  const Endpoint& endpoint = session_of(call).endpoint;
  const std::optional<Scope> scope = endpoint.scope_of(call.integer(1));
  if (!scope) throw CommandError(std::string(endpoint.out_of_range_error));
  session_of(call).settings.scope = *scope;
  call.replies.ok();
}

std::string_view name_at(const Call& call, size_t index) {
  if (call.arguments[index].size_bytes() > kMaxNameBytes) {
    throw CommandError("a name is at most " + format_bytes(kMaxNameBytes));
  }
  return call.text(index);
}

std::string_view client_name_at(const Call& call, size_t index) {
  const std::string_view name = name_at(call, index);
  if (std::ranges::any_of(name, [](char letter) { return letter < '!' || letter > '~'; })) {
    throw CommandError("Client names cannot contain spaces, newlines or special characters.");
  }
  return name;
}

void log_in(Call& call, std::string_view function, size_t secret_index) {
  Session& session = session_of(call);
  if (call.arguments[secret_index].size_bytes() > Access::kMaxCredentialBytes) {
    throw CommandError("a credential is at most " + format_bytes(Access::kMaxCredentialBytes));
  }
  const std::string_view name = function.empty() ? kDefaultName : function;
  if (!session.access.log_in({std::string(name), std::string(call.text(secret_index))})) {
    throw Parked();
  }
  if (session.cluster && &session.cluster->tenant != &session.tenant()) session.cluster.reset();
  if (session.watches.all().empty()) return;
  const Account& watched = session.watches.all().begin()->first.first->account;
  if (&watched != session.tenant().account()) session.end_watches();
}

void auth(Call& call) {
  if (call.count() > 3) throw CommandError::syntax();
  log_in(call, call.count() == 3 ? name_at(call, 1) : kDefaultName, call.count() - 1);
  call.replies.ok();
}

void describe_connection(Call& call) {
  Replies& replies = session_of(call).replies;
  replies.map(7);
  for (const auto& [name, text] : {std::pair<std::string_view, std::string_view>{"server", "redis"},
                                   {"version", kRedisVersion}}) {
    replies.bulk(name);
    replies.bulk(text);
  }
  replies.bulk("proto");
  replies.integer(replies.protocol());
  replies.bulk("id");
  replies.integer(static_cast<int64_t>(session_of(call).id));
  for (const std::string_view word : {"mode", "standalone", "role", "master", "modules"}) {
    replies.bulk(word);
  }
  replies.array(0);
}

void hello(Call& call) {
  const std::optional<int64_t> protocol = call.count() == 1 ? session_of(call).replies.protocol()
                                                            : parse_integer(call.arguments[1].text);
  if (!protocol) throw CommandError("Protocol version is not an integer or out of range");
  if (*protocol != 2 && *protocol != 3)
    throw CommandError(Refusal::Cause::kNoProtocol, "unsupported protocol version");
  std::string name = session_of(call).settings.name;
  size_t user_index = 0;
  for (size_t index = 2; index < call.count(); ++index) {
    if (call.is(index, "auth") && index + 2 < call.count()) {
      user_index = index + 1;
      index += 2;
    } else if (call.is(index, "setname") && index + 1 < call.count()) {
      name = client_name_at(call, ++index);
    } else {
      throw CommandError("Syntax error in HELLO option '" + std::string(call.text(index)) + "'");
    }
  }
  if (user_index != 0) log_in(call, name_at(call, user_index), user_index + 1);
  if (!session_of(call).access.is_granted()) {
    throw CommandError(Refusal::Cause::kNoCredential,
                       "Authentication required: use HELLO <proto> AUTH <user> <pass>");
  }
  session_of(call).settings.name = std::move(name);
  session_of(call).replies.set_protocol(static_cast<int>(*protocol));
  describe_connection(call);
}

std::string client_line(const Call& call) {
  const Session& session = session_of(call);
  return "id=" + std::to_string(session.id) + " addr=" + std::string(session.endpoint.name) +
         ":0 name=" + session.settings.name +
         " db=" + std::to_string(session.endpoint.database_of(session.settings.scope)) +
         " resp=" + std::to_string(session_of(call).replies.protocol()) + "\n";
}

void client(Call& call) {
  ClientSettings& settings = session_of(call).settings;
  if (call.is(1, "id")) {
    call.expect_subcommand_count(2);
    call.replies.integer(static_cast<int64_t>(session_of(call).id));
  } else if (call.is(1, "getname")) {
    call.expect_subcommand_count(2);
    settings.name.empty() ? call.replies.null() : call.replies.bulk(settings.name);
  } else if (call.is(1, "setname")) {
    call.expect_subcommand_count(3);
    settings.name = client_name_at(call, 2);
    call.replies.ok();
  } else if (call.is(1, "setinfo")) {
    call.expect_subcommand_count(4);
    call.replies.ok();
  } else if (call.is(1, "info") || call.is(1, "list")) {
    // Other connections are other functions' business.
    session_of(call).replies.verbatim(client_line(call));
  } else {
    call.throw_unknown_subcommand();
  }
}

void reset(Call& call) {
  session_of(call).end_transaction();
  session_of(call).settings = session_of(call).first_settings();
  session_of(call).access.reset();
  session_of(call).replies.set_protocol(2);
  call.replies.status("RESET");
}

void quit(Call& call) {
  session_of(call).has_quit = true;
  call.replies.ok();
}

constexpr unsigned kConnectionControl =
    Command::kTransactsItself | Command::kNeverQueued | Command::kBeforeAuth;
constexpr unsigned kHandshake =
    Command::kTransactsItself | Command::kRefusedInMulti | Command::kBeforeAuth;

constexpr Command kConnectionCommands[] = {
    {"select", select_scope, 2},
    {"client", client, -2},
    {"auth", auth, -2, kHandshake},
    {"hello", hello, -1, kHandshake},
    {"reset", reset, 1, kConnectionControl},
    {"quit", quit, -1, kConnectionControl},
};

}  // namespace

Scope scope_after(const QueuedCommand& queued, const Endpoint& endpoint) {
  if (queued.command->handler != select_scope) return queued.scope;
  const int64_t database = parse_integer(queued.request.arguments()[1].text).value_or(-1);
  return endpoint.scope_of(database).value_or(queued.scope);
}

std::span<const Command> connection_commands() { return kConnectionCommands; }

}  // namespace nearstore::resp
