#include "stress/callers.h"
#include "stress/resp_client.h"

namespace nearstore {
namespace {

constexpr size_t kKeysOfAnOwner = 96;
constexpr std::array<size_t, 6> kValueSizes = {9, 700, 20'000, 60'000, 70'000, 200'000};

class SocketCaller : public Caller {
 public:
  SocketCaller(const std::string& path, uint32_t id)
      : path_(path), id_(std::to_string(id)), random_(id), client_(path, kStressedTenant) {}

 protected:
  std::string key_of(const std::string& owner) {
    return owner + ":" + std::to_string(random_() % kKeysOfAnOwner);
  }
  // Of one letter, so that a reader can tell a mix of two values.
  std::string draw_value() {
    std::string value(kValueSizes[random_() % kValueSizes.size()],
                      static_cast<char>('a' + random_() % 26));
    return value;
  }

  const std::string path_;
  const std::string id_;
  std::mt19937 random_;
  RespClient client_;
};

// Alone writes its keys, which come to more than the pool holds, and so knows every value.
struct Owner final : SocketCaller {
  using SocketCaller::SocketCaller;

  void play_round() override {
    const std::string key = key_of(id_);
    // Nothing is promised while a write is on its way.
    auto known = promised.extract(key);
    std::string value = known ? std::move(known.mapped()) : "";
    const Reply read = client_.call({"GET", key});
    require(read.is_nil() ? value.empty() : read.text == value, key + " is as it was written");
    const size_t choice = random_() % 12;
    if (choice == 0) {
      client_.call({"DEL", key});
      return;
    }
    if (choice == 1 && !value.empty()) {
      client_.call({"APPEND", key, value.substr(0, 9)});
      value += value.substr(0, 9);
    } else if (choice == 2 && !value.empty()) {
      client_.call({"EXPIRE", key, "100000"});
    } else {
      value = draw_value();
      client_.call({"SET", key, value});
    }
    promised[key] = std::move(value);
  }
};

// Reads the owners' keys while they are replaced, collected and moved.
struct Onlooker final : SocketCaller {
  using SocketCaller::SocketCaller;

  void play_round() override {
    client_.call({"NEARSTORE", "CLASS", random_() % 2 == 0 ? "batch" : "interactive"});
    for (const Reply& value : client_.call({"MGET", key_of("0"), key_of("1")}).items) {
      const std::string_view text = value.text;
      require(value.is_nil() || text.substr(1) == text.substr(0, text.size() - 1),
              "a value is whole");
    }
    client_.call({"GETRANGE", key_of("0"), "65000", "66000"});
    client_.call({"SCAN", "0", "COUNT", "20"});
    client_.call({"INFO"});
  }
};

// Moves money between accounts that it shares with other bankers.
struct Banker final : SocketCaller {
  using SocketCaller::SocketCaller;

  void play_round() override {
    const std::string from = "account:" + std::to_string(random_() % 3);
    const std::string to = "account:" + std::to_string(random_() % 3);
    if (random_() % 2 == 0) client_.call({"WATCH", from});
    client_.send(RespClient::encode({"MULTI"}) + RespClient::encode({"DECRBY", from, "7"}) +
                 RespClient::encode({"INCRBY", to, "7"}) + RespClient::encode({"EXEC"}));
    for (int reply = 0; reply < 4; ++reply)
      client_.receive();
    int64_t sum = 0;
    for (const Reply& balance : client_.call({"MGET", "account:0", "account:1", "account:2"}).items)
      sum += balance.number();
    require(sum == 0, "the balances add up to nothing");
  }
};

// Waits for a key that its other connection writes, and leaves keys to expire.
struct Awaiter final : SocketCaller {
  using SocketCaller::SocketCaller;

  void play_round() override {
    const std::string round = std::to_string(rounds);
    client_.send(RespClient::encode({"NEARSTORE", "WAIT", "signal", "600000"}));
    writer_.call({"SET", "signal", round});
    require(client_.receive().text == round, "a waiter gets the value");
    writer_.call({"DEL", "signal"});
    require(client_.call({"NEARSTORE", "WAIT", "signal", "1"}).is_nil(), "a wait runs out");
    writer_.call({"SET", "brief:" + round, draw_value(), "PX", "5"});
  }

  RespClient writer_{path_, kStressedTenant};
};

// Comes as one of several tenants, and hangs up in the middle of something.
struct Visitor final : SocketCaller {
  using SocketCaller::SocketCaller;

  void play_round() override {
    RespClient visit(path_, "visitor-" + std::to_string(random_() % 3));
    visit.call({"SELECT", "1"});
    visit.call({"NEARSTORE", "TRACE", "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"});
    const std::string write = RespClient::encode({"SET", "left", draw_value()});
    visit.send(write);
    switch (random_() % 5) {
      case 0:
        return visit.send(write.substr(0, write.size() * 3 / 4));
      case 1:
        return visit.send("GET left\r\nGET left\r\nKEYS *\r\n");
      case 2:
        return visit.send("NEARSTORE WAIT never 600000\r\n");
      case 3:
        return visit.send("WATCH left\r\nMULTI\r\n" + write);
      default:
        return visit.send("FLUSHDB\r\n");
    }
  }
};

template <typename... Kinds>
std::vector<std::unique_ptr<Caller>> make_each(const std::string& path) {
  std::vector<std::unique_ptr<Caller>> callers;
  (callers.push_back(std::make_unique<Kinds>(path, callers.size())), ...);
  return callers;
}

}  // namespace

std::vector<std::unique_ptr<Caller>> make_socket_callers(const std::string& socket_path) {
  return make_each<Owner, Owner, Onlooker, Banker, Banker, Awaiter, Visitor>(socket_path);
}

}  // namespace nearstore
