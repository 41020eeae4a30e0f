// Whatever a client sends to a running engine, it gets well-formed replies, and once it has gone
// and the keys are flushed, nothing of it is left.
#include <poll.h>
#include <sys/socket.h>

#include "../verify.h"
#include "fixtures/memory_media.h"
#include "server/server.h"
#include "stress/reply.h"

namespace nearstore {
namespace {

// Stands for a bulk string of more than a chunk, which no input is long enough to hold.
constexpr std::string_view kLargeMark = "$LARGE\r\n";
constexpr int kMaxLargeValues = 4;
// A client that is told nothing for this long hangs up, since it may have asked to wait for ever.
constexpr int kSilenceMs = 50;
constexpr int kNoTimeout = -1;

std::string with_large_values(std::string_view input) {
  static const std::string large = "$70000\r\n" + std::string(70'000, '7') + "\r\n";
  std::string bytes(input);
  size_t at = 0;
  for (int count = 0; count < kMaxLargeValues; ++count, at += large.size()) {
    at = bytes.find(kLargeMark, at);
    if (at == std::string::npos) break;
    bytes.replace(at, kLargeMark.size(), large);
  }
  return bytes;
}

class FuzzedCore {
 public:
  FuzzedCore() {
    engine_.recover();
    engine_.tracer().start({{.ratio = 0}, 0, true});
    for (const LaneId lane : {LaneId::kInteractive, LaneId::kBatch})
      engine_.lane(lane).resize(1);
  }

  void serve(std::string_view input) {
    converse(with_large_values(input), kSilenceMs);
    // What a client sent before it hung up still runs, and must not come after the flush.
    while (server_.connection_count() > 0)
      std::this_thread::sleep_for(std::chrono::microseconds(50));
    verify(converse("FLUSHDB\r\nSELECT 1\r\nFLUSHDB\r\n", kNoTimeout) == "+OK\r\n+OK\r\n+OK\r\n",
           "the next client is served");
    // A connection lets go of its values a moment after its socket. A leak ends in a timeout.
    const Account& account = engine_.store().accounts.of(kDefaultTenantId);
    while (server_.connection_count() > 0 || account.bytes.used() != 0 || account.keys.used() != 0)
      std::this_thread::sleep_for(std::chrono::microseconds(50));
    engine_.tracer().take();
  }

 private:
  std::string converse(std::string_view unsent, int timeout_ms) {
    std::array<int, 2> ends{};
    verify(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends.data()) == 0, "sockets open");
    const Descriptor client(ends[0]);
    server_.admit(Descriptor(ends[1]));
    std::string received;
    for (;;) {
      const ssize_t sent_bytes = send(client.get(), unsent.data(), unsent.size(), MSG_NOSIGNAL);
      if (sent_bytes > 0) unsent.remove_prefix(sent_bytes);
      if (unsent.empty()) shutdown(client.get(), SHUT_WR);
      pollfd wanted{client.get(), static_cast<short>(unsent.empty() ? POLLIN : POLLIN | POLLOUT),
                    0};
      // libFuzzer's own timer may interrupt it.
      if (poll(&wanted, 1, timeout_ms) == 0) break;
      const ssize_t count = recv(client.get(), block_.data(), block_.size(), 0);
      if (count > 0) received.append(block_.data(), count);
      if (count > 0 || (count < 0 && errno == EAGAIN)) continue;
      verify(after_replies(received).empty(), "the last reply is whole");
      return received;
    }
    after_replies(received);
    return received;
  }

  static std::string_view after_replies(std::string_view bytes) {
    while (Reply::take(bytes)) {
    }
    return bytes;
  }

  MemoryMedia media_{Device::kPmem};
  Engine engine_{media_, {}};
  resp::Server server_{engine_, "0"};
  std::array<char, 64 * kKiB> block_{};
};

}  // namespace
}  // namespace nearstore

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size_bytes) {
  // Never destroyed, since its threads use statics that are made later than it is.
  static auto* const core = new nearstore::FuzzedCore();
  core->serve({reinterpret_cast<const char*>(data), size_bytes});
  return 0;
}
