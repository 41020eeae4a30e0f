#pragma once

#include <condition_variable>
#include <unordered_map>

#include "server/forwarding/executor/executor.h"

namespace nearstore::forwarding {

// Passes the links' frames to their streams, and starts an executor for each stream that is opened
// to this node. For any thread.
class Switchboard {
 public:
  Switchboard(Host& host, shared::Peers& peers);

  // The origin's end of a new stream. The node may be this one.
  StreamRef open(const std::string& node, const Opening& opening, Waiter& waiter);
  void forget(const Stream& stream);
  // Retires every executor. Returns when all have ended, or the time is up.
  void drain(int64_t timeout_ns);

 private:
  using ExecutorKey = std::pair<const shared::Link*, uint64_t>;

  struct Handler final : shared::FrameHandler {
    using Take = void (Switchboard::*)(const shared::LinkRef&, const FrameHeader&,
                                       std::string_view);

    Handler(Switchboard& owner, Take taker) : board(owner), take(taker) {}
    void on_frame(const shared::LinkRef& link, std::string_view frame) override;
    void on_closed(const shared::LinkRef& link) override { board.lose_streams_of(*link); }

    Switchboard& board;
    const Take take;
  };

  void take_request(const shared::LinkRef& link, const FrameHeader& header, std::string_view rest);
  void take_reply(const shared::LinkRef& link, const FrameHeader& header, std::string_view rest);
  void start_executor(Opening opening, const StreamRef& stream);
  void end_executor(const ExecutorKey& key);
  void lose_streams_of(const shared::Link& link);

  Host& host_;
  shared::Peers& peers_;
  Handler requests_{*this, &Switchboard::take_request};
  Handler replies_{*this, &Switchboard::take_reply};
  std::atomic<uint64_t> last_stream_id_ = 0;
  Lock lock_;
  std::condition_variable_any emptied_;
  bool is_draining_ = false;
  std::unordered_map<uint64_t, StreamRef> origin_ends_;
  std::map<ExecutorKey, std::shared_ptr<Executor>> executors_;
};

}  // namespace nearstore::forwarding
