#pragma once

#include "server/forwarding/routing/owner_search.h"
#include "server/forwarding/routing/switchboard.h"

namespace nearstore::forwarding {

// A request gives up after this long without a sign of an owner, and no write starts later.
constexpr int64_t kRequestPatienceNs = 4 * kNsPerSecond;

// A numbered run of one tenant's requests to one partition. It outlasts its streams: when one ends,
// it looks for the owner and opens another. One origin at a time uses it.
class Channel {
 public:
  // How an accepted stream ended, or why none will be accepted.
  struct Break {
    Ending ending;
    // Empty if the executor could not say: any request that was sent may then have written.
    std::optional<uint64_t> last_written_request;
  };

  Channel(Host& host, Switchboard& switchboard, Tenant& owner, const Route& taken,
          shared::ChannelId id);
  Channel(const Channel&) = delete;
  Channel& operator=(const Channel&) = delete;
  ~Channel();

  // Who is woken from now on. Null for nobody.
  void lend_to(Waiter* waiter);
  // Takes in the news, and searches if there is no stream. The result is a refusal, or says that
  // the tenant has the other layout. Throws WireError.
  std::optional<Break> tend(int64_t now_ns);
  // Null unless it has been accepted.
  Stream* stream() const { return is_accepted_ ? stream_.get() : nullptr; }
  const std::string& node() const { return node_; }
  // While it searches: when it has to be tended again.
  int64_t due_ns() const { return stream_ ? attempt_end_ns_ : search_.resume_ns(); }
  // For a stream that is over, once its last reply has been read.
  Break take_break();
  // No request that has not started on the stream will start.
  void drop_stream();
  // What stood in the way last.
  const std::string& trouble() const { return trouble_; }
  // When a node last said that the partition is being restored, or zero.
  int64_t restore_seen_ns() const { return restore_seen_ns_; }
  void note_watch();
  void forget_watches();
  bool has_watches() const { return has_watches_; }
  // Whether another origin would find it ready, and as its route says.
  bool is_reusable() const { return is_accepted_ && !has_left_its_lane_; }

  Tenant& tenant;
  const Route route;
  uint64_t answered_count = 0;
  // A write that was given up may still run, until a new stream has been accepted.
  bool is_unsettled = false;

 private:
  void open_stream(std::string node, int64_t now_ns);
  void close_stream(uint8_t flags);

  Switchboard& switchboard_;
  const shared::ChannelId id_;
  OwnerSearch search_;
  Waiter* waiter_ = nullptr;
  StreamRef stream_;
  std::string node_;
  bool is_accepted_ = false;
  int64_t attempt_end_ns_ = 0;
  std::string trouble_;
  // Why a holder that could be reached has last turned a stream down.
  std::string objection_;
  int64_t restore_seen_ns_ = 0;
  bool has_watches_ = false;
  bool has_left_its_lane_ = false;
  std::shared_ptr<void> link_hold_;
};

}  // namespace nearstore::forwarding
