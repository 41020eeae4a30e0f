// The handshake, and what a client says about itself.
#include "resp/command_table.h"
#include "resp/commands/redis_version.h"
#include "types/edits.h"

namespace nearstore::resp {
namespace {

void echo(Call& call) {
  const Value message = call.value(1);
  call.reply_with(message, 0, message.size_bytes());
}

void ping(Call& call) {
  if (call.count() > 2) throw CommandError::arity("ping");
  // Health checks rely on this, as they do with Redis.
  call.session.engine.check_loaded();
  if (call.count() == 2) return echo(call);
  call.replies.status("PONG");
}

void select_scope(Call& call) {
  const Endpoint& endpoint = call.session.endpoint;
  const std::optional<Scope> scope = endpoint.scope_of(call.integer(1));
  if (!scope) throw CommandError(std::string(endpoint.out_of_range_error));
  call.session.settings.scope = *scope;
  call.replies.ok();
}

std::string_view name_at(const Call& call, size_t index) {
  if (call.arguments[index].size_bytes() > kMaxNameBytes) {
    throw CommandError("ERR a name is at most " + format_bytes(kMaxNameBytes));
  }
  return call.text(index);
}

std::string_view client_name_at(const Call& call, size_t index) {
  const std::string_view name = name_at(call, index);
  if (std::ranges::any_of(name, [](char letter) { return letter < '!' || letter > '~'; })) {
    throw CommandError("ERR Client names cannot contain spaces, newlines or special characters.");
  }
  return name;
}

void log_in(Call& call, std::string_view function, size_t secret_index) {
  Session& session = call.session;
  if (call.arguments[secret_index].size_bytes() > Access::kMaxCredentialBytes) {
    throw CommandError("ERR a credential is at most " + format_bytes(Access::kMaxCredentialBytes));
  }
  const std::string_view name = function.empty() ? kDefaultName : function;
  if (!session.access.log_in({std::string(name), std::string(call.text(secret_index))})) {
    throw Parked();
  }
  if (session.watches.empty()) return;
  const Account& watched = session.watches.begin()->second.observer->keyspace().account;
  if (&watched != session.tenant().account()) session.end_watches();
}

void auth(Call& call) {
  if (call.count() > 3) throw CommandError::syntax();
  log_in(call, call.count() == 3 ? name_at(call, 1) : kDefaultName, call.count() - 1);
  call.replies.ok();
}

void describe_connection(Call& call) {
  Replies& replies = call.replies;
  replies.map(7);
  for (const auto& [name, text] : {std::pair<std::string_view, std::string_view>{"server", "redis"},
                                   {"version", kRedisVersion}}) {
    replies.bulk(name);
    replies.bulk(text);
  }
  replies.bulk("proto");
  replies.integer(replies.protocol());
  replies.bulk("id");
  replies.integer(static_cast<int64_t>(call.session.id));
  for (const std::string_view word : {"mode", "standalone", "role", "master", "modules"}) {
    replies.bulk(word);
  }
  replies.array(0);
}

void hello(Call& call) {
  const std::optional<int64_t> protocol =
      call.count() == 1 ? call.replies.protocol() : parse_integer(call.arguments[1].text);
  if (!protocol) throw CommandError("ERR Protocol version is not an integer or out of range");
  if (*protocol != 2 && *protocol != 3) throw CommandError("NOPROTO unsupported protocol version");
  std::string name = call.session.settings.name;
  size_t user_index = 0;
  for (size_t index = 2; index < call.count(); ++index) {
    if (call.is(index, "auth") && index + 2 < call.count()) {
      user_index = index + 1;
      index += 2;
    } else if (call.is(index, "setname") && index + 1 < call.count()) {
      name = client_name_at(call, ++index);
    } else {
      throw CommandError("ERR Syntax error in HELLO option '" + std::string(call.text(index)) +
                         "'");
    }
  }
  if (user_index != 0) log_in(call, name_at(call, user_index), user_index + 1);
  if (!call.session.access.is_granted()) {
    throw CommandError("NOAUTH Authentication required: use HELLO <proto> AUTH <user> <pass>");
  }
  call.session.settings.name = std::move(name);
  call.replies.set_protocol(static_cast<int>(*protocol));
  describe_connection(call);
}

std::string client_line(const Call& call) {
  const Session& session = call.session;
  return "id=" + std::to_string(session.id) + " addr=" + std::string(session.endpoint.name) +
         ":0 name=" + session.settings.name +
         " db=" + std::to_string(session.endpoint.database_of(session.settings.scope)) +
         " resp=" + std::to_string(call.replies.protocol()) + "\n";
}

void client(Call& call) {
  ClientSettings& settings = call.session.settings;
  if (call.is(1, "id")) {
    call.expect_subcommand_count(2);
    call.replies.integer(static_cast<int64_t>(call.session.id));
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
    call.replies.verbatim(client_line(call));
  } else {
    call.throw_unknown_subcommand();
  }
}

void reset(Call& call) {
  call.session.end_transaction();
  call.session.settings = call.session.first_settings();
  call.session.access.reset();
  call.replies.set_protocol(2);
  call.replies.status("RESET");
}

void quit(Call& call) {
  call.session.has_quit = true;
  call.replies.ok();
}

constexpr unsigned kControl =
    Command::kTransactsItself | Command::kNeverQueued | Command::kBeforeAuth;
constexpr unsigned kHandshake =
    Command::kTransactsItself | Command::kRefusedInMulti | Command::kBeforeAuth;

constexpr Command kConnectionCommands[] = {
    {"ping", ping, -1},
    {"echo", echo, 2},
    {"select", select_scope, 2},
    {"client", client, -2},
    {"auth", auth, -2, kHandshake},
    {"hello", hello, -1, kHandshake},
    {"reset", reset, 1, kControl},
    {"quit", quit, -1, kControl},
};

}  // namespace

std::span<const Command> connection_commands() { return kConnectionCommands; }

}  // namespace nearstore::resp
