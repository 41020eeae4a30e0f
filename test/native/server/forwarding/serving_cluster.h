#pragma once

#include <fcntl.h>
#include <gtest/gtest.h>
#include <sys/socket.h>

#include <sstream>

#include "fixtures/shared_cluster.h"
#include "server/forwarding/router.h"
#include "server/server.h"
#include "stress/reply.h"

namespace nearstore::forwarding {

// A blocking Redis client of one node, in the shared scope.
class TestClient {
 public:
  using Words = std::vector<std::string>;

  explicit TestClient(resp::Server& server) {
    std::array<int, 2> ends;
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) std::abort();
    socket_ = Descriptor(ends[0]);
    const timeval timeout{.tv_sec = 60};
    setsockopt(ends[0], SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout));
    fcntl(ends[1], F_SETFL, O_NONBLOCK);
    server.admit(Descriptor(ends[1]));
    call("SELECT 1");
  }

  // Commands are separated by semicolons, and go out in one write. Returns how many there are.
  size_t send(const std::string& script) {
    std::string bytes;
    size_t count = 0;
    std::istringstream lines(script);
    for (std::string line; std::getline(lines, line, ';'); ++count)
      bytes += line + "\r\n";
    write(bytes);
    return count;
  }
  void send_words(const Words& words) {
    std::string bytes = "*" + std::to_string(words.size()) + "\r\n";
    for (const std::string& word : words)
      bytes += "$" + std::to_string(word.size()) + "\r\n" + word + "\r\n";
    write(bytes);
  }

  // Throws if the connection ends first.
  Reply receive_reply() {
    for (;;) {
      std::string_view rest = input_;
      if (std::optional<Reply> reply = Reply::take(rest)) {
        input_.erase(0, input_.size() - rest.size());
        return *reply;
      }
      const ssize_t count = recv(socket_.get(), block_.data(), block_.size(), 0);
      if (count < 0 && errno == EINTR) continue;
      if (count <= 0) throw std::runtime_error("no reply has come");
      input_.append(block_, 0, count);
    }
  }
  // As words: an error is its prefix, and an array is in brackets.
  std::string receive(size_t count = 1) {
    std::string shown;
    while (count-- > 0)
      shown += show(receive_reply()) + (count > 0 ? " " : "");
    return shown;
  }
  std::string call(const std::string& script) { return receive(send(script)); }
  void close() { socket_.close(); }

 private:
  static std::string show(const Reply& reply) {
    if (reply.is_nil()) return "nil";
    if (reply.type == '-') return reply.text.substr(0, reply.text.find(' '));
    if (reply.type != '*' && reply.type != '%') return reply.text;
    std::string shown;
    for (const Reply& item : reply.items)
      shown += (shown.empty() ? "" : " ") + show(item);
    return "[" + shown + "]";
  }
  void write(std::string_view bytes) {
    while (!bytes.empty()) {
      const ssize_t count = ::send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
      if (count <= 0) throw std::runtime_error("the connection has ended");
      bytes.remove_prefix(count);
    }
  }

  Descriptor socket_;
  std::string block_ = std::string(256 * kKiB, '\0');
  std::string input_;
};

// Three nodes that serve Redis clients. At first, a owns every partition, and b and c follow.
class ServingCluster : public shared::SharedCluster {
 public:
  struct Parts {
    explicit Parts(Node& node)
        : server(node.engine, "test"),
          router(node.engine, node.peers, *node.partitions, *node.leases, node.name) {
      server.cluster().join();
      server.cluster().attach(router);
    }

    resp::Server server;
    Router router;
  };

  explicit ServingCluster(uint32_t partitions = 1)
      : SharedCluster({"a", "b", "c"}, {.partitions = partitions, .on_start = [](Node& node) {
                                          node.extra = std::make_shared<Parts>(node);
                                        }}) {
    start_all();
  }

  Parts& parts(const std::string& name) { return *static_cast<Parts*>((*this)[name].extra.get()); }
  TestClient connect(const std::string& name) { return TestClient(parts(name).server); }
  Tenant& tenant(const std::string& name) {
    return (*this)[name].engine.tenants().named(kDefaultName);
  }

  // How many requests the node's executors have run.
  uint64_t executed(const std::string& name) {
    uint64_t total = 0;
    for (const TrafficReport::Partition& partition : parts(name).router.report().partitions) {
      for (const auto& [origin, count] : partition.executed)
        total += count;
    }
    return total;
  }
  // Of the partition's requests, by the node's own clients.
  uint64_t answered(const std::string& name, Path path) {
    return parts(name).router.report().partitions[0].requests[static_cast<size_t>(path)];
  }
  size_t request_frames(const std::string& from, const std::string& to) {
    return network.frame_count(from, to, shared::Service::kRequests);
  }
  // Whether a request waits for the key at the node, or watches it.
  bool is_observed(const std::string& name, std::string_view key) {
    Keyspace& keyspace =
        shared::Replica::keyspace_of((*this)[name].engine, tenant(name), shared::Layout::kWhole);
    return keyspace.hash(key).shard->observer_count > 0;
  }
  void hand_over(const std::string& from, const std::string& to, uint32_t partition = 0) {
    std::vector<std::string> holders = {to, from};
    std::ranges::copy_if(names(), std::back_inserter(holders),
                         [&](const std::string& name) { return name != to && name != from; });
    assign(partition, holders);
    await_term(to, partition);
  }

  // Of the default tenant, at the partition's owner.
  void set_fact(const std::string& owner, uint32_t partition, std::string_view name,
                const std::string& value) {
    const shared::TermRef term = await_term(owner, partition);
    Engine& engine = (*this)[owner].engine;
    engine.account_of(tenant(owner));
    shared::Writer writer(term->proposals(), tenant(owner), shared::Layout::kSharded, {},
                          [] { return std::string_view(); });
    Transaction transaction(engine.store());
    DurabilityMarks marks;
    const auto waiter = std::make_shared<Nobody>();
    ASSERT_TRUE(eventually([&] {
      return transaction.run({KeyLog::kBatch, marks, *waiter, nullptr, true, &writer},
                             [&] { writer.set_fact(transaction, name, value); });
    }));
    ASSERT_TRUE(eventually(
        [&] { return term->await(marks.ticket, *waiter) == shared::Term::Verdict::kReleased; }));
  }
};

// The text that many times, with a separator between.
inline std::string repeated(const std::string& text, size_t count, const char* separator = ";") {
  std::string all = text;
  while (--count > 0)
    all += separator + text;
  return all;
}

}  // namespace nearstore::forwarding
