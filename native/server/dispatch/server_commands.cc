// What clients and tools ask about the server.
#include <unistd.h>

#include "commands/glob.h"
#include "server/dispatch/client_commands.h"
#include "server/dispatch/redis_version.h"

namespace nearstore::resp {
namespace {

constexpr size_t kMaxPatterns = 32;

using Fields = std::vector<std::pair<std::string, std::string>>;

// A tenant is told of its own use and room, and of nobody else's.
int64_t room_bytes(const Session& session) {
  const Accounts& accounts = session.engine.store().accounts;
  return std::min(accounts.capacity_bytes() - accounts.reserve().bytes,
                  session.tenant().limits().quota_bytes);
}

Fields keyspace_fields(const Endpoint& endpoint, Account* account) {
  Fields fields;
  if (account == nullptr) return fields;
  for (const Scope scope : endpoint.databases) {
    const int64_t key_count = account->keyspace(scope).key_count;
    if (key_count == 0) continue;
    fields.emplace_back("db" + std::to_string(endpoint.database_of(scope)),
                        "keys=" + std::to_string(key_count));
  }
  return fields;
}

std::vector<std::pair<std::string, Fields>> info_sections(const Session& session) {
  using std::to_string;
  const ServerState& server = session.server;
  Account* account = session.tenant().account();
  return {
      {"Server",
       {{"redis_version", std::string(kRedisVersion)},
        {"nearstore_version", server.version()},
        {"redis_mode", "standalone"},
        {"process_id", to_string(getpid())},
        {"uptime_in_seconds", to_string((monotonic_ns() - server.started_ns()) / kNsPerSecond)}}},
      {"Clients", {{"connected_clients", to_string(session.tenant().connection_count())}}},
      {"Memory",
       {{"used_memory", to_string(session.tenant().used_bytes())},
        {"maxmemory", to_string(room_bytes(session))},
        {"maxmemory_policy", "noeviction"}}},
      {"Persistence", {{"loading", session.engine.is_loading() ? "1" : "0"}}},
      {"Replication", {{"role", "master"}}},
      {"Cluster", {{"cluster_enabled", "0"}}},
      {"Keyspace", keyspace_fields(session.endpoint, account)},
  };
}

bool wants_section(const Call& call, const std::string& title) {
  for (size_t index = 1; index < call.count(); ++index) {
    for (const std::string_view name : {"all", "default", "everything"}) {
      if (call.is(index, name)) return true;
    }
    if (call.is(index, to_lower(title))) return true;
  }
  return call.count() == 1;
}

void info(Call& call) {
  std::string text;
  for (const auto& [title, fields] : info_sections(session_of(call))) {
    if (!wants_section(call, title)) continue;
    text.append(text.empty() ? "# " : "\r\n# ").append(title).append("\r\n");
    for (const auto& [name, value] : fields)
      text.append(name + ":").append(value).append("\r\n");
  }
  session_of(call).replies.verbatim(text);
}

// The Redis settings that describe this store best.
Fields settings_of(const Session& session) {
  const Store& store = session.engine.store();
  return {
      {"appendonly", "yes"},
      {"appendfsync", store.options.durability == Durability::kPower ? "always" : "everysec"},
      {"save", ""},
      {"databases", std::to_string(session.endpoint.databases.size())},
      {"maxmemory", std::to_string(room_bytes(session))},
      {"maxmemory-policy", "noeviction"},
      {"proto-max-bulk-len", std::to_string(kMaxValueBytes)},
      {"timeout", "0"},
  };
}

void config(Call& call) {
  if (!call.is(1, "get")) call.throw_unknown_subcommand();
  if (call.count() < 3) throw CommandError::arity("config|get");
  if (call.count() > 2 + kMaxPatterns) {
    throw CommandError("CONFIG GET takes at most " + std::to_string(kMaxPatterns) + " patterns");
  }
  Fields settings = settings_of(session_of(call));
  std::erase_if(settings, [&](const auto& setting) {
    for (size_t index = 2; index < call.count(); ++index) {
      uint64_t steps = call.text(index).size();
      const bool is_match = matches_glob(to_lower(call.text(index)), setting.first, &steps);
      call.spend(steps);
      if (is_match) return false;
    }
    return true;
  });
  call.replies.map(settings.size());
  for (const auto& [name, value] : settings) {
    call.replies.bulk(name);
    call.replies.bulk(value);
  }
}

void describe(Replies& replies, const Command* described) {
  if (described == nullptr) return replies.null();
  // Redis's categories, tips, key specifications and subcommands, which are left empty.
  constexpr size_t kEmptyLists = 4;
  replies.array(6 + kEmptyLists);
  replies.bulk(described->name);
  replies.integer(described->arity);
  const bool has_flag = described->uses_keyspace();
  replies.array(has_flag ? 1 : 0);
  if (has_flag) replies.status(described->has(Command::kWrites) ? "write" : "readonly");
  replies.integer(described->keys.first);
  replies.integer(described->keys.last);
  replies.integer(described->keys.step);
  for (size_t count = 0; count < kEmptyLists; ++count)
    replies.array(0);
}

void command(Call& call) {
  Replies& replies = session_of(call).replies;
  if (call.count() == 1 || (call.count() == 2 && call.is(1, "info"))) {
    replies.array(client_commands().all().size());
    for (const Command* each : client_commands().all())
      describe(replies, each);
  } else if (call.is(1, "info")) {
    replies.array(call.count() - 2);
    for (const Argument& name : call.arguments.subspan(2))
      describe(replies, client_commands().find(name.text));
  } else if (call.is(1, "list")) {
    replies.array(client_commands().all().size());
    for (const Command* each : client_commands().all())
      replies.bulk(each->name);
  } else if (call.is(1, "count")) {
    replies.integer(static_cast<int64_t>(client_commands().all().size()));
  } else if (call.is(1, "docs")) {
    replies.map(0);
  } else {
    call.throw_unknown_subcommand();
  }
}

constexpr Command kServerCommands[] = {
    {"info", info, -1},
    {"config", config, -2},
    {"command", command, -1},
};

}  // namespace

std::span<const Command> server_commands() { return kServerCommands; }

}  // namespace nearstore::resp
