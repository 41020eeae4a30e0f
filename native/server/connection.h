#pragma once

#include "server/protocol/replies.h"
#include "server/request_reader.h"
#include "server/timeouts.h"

namespace nearstore::resp {

class Server;

// One Redis client. It runs in the lane of its class, and moves to the batch lane for as
// long as a large transfer takes. Since it is one task, its requests stay in order.
class Connection final : public Task, private forwarding::ReplyReceiver {
 public:
  Connection(Engine& engine, Server& server, uint64_t id, Descriptor descriptor,
             const Endpoint& endpoint);

  void start();

 private:
  // Why it stopped taking requests.
  enum class Stop { kNone, kNeedsInput, kYields, kParked, kOutputFull, kEnded };

  Next run(Slice& slice) override;
  Next serve(Slice& slice);
  // Whether its replies wait for a later slice.
  bool gathers_replies(Stop stop, const Slice& slice);
  Stop take_requests(Slice& slice);
  // For a writer, a verdict on its credential or the cluster, and so not for the store.
  bool is_waiting_for_others() const;
  // kNone if the request was answered or sent on.
  Stop take_request(Slice& slice);
  void count_answered(const Tally& tally, LaneId lane, int64_t seen_ns);
  // False while the replies wait to be durable.
  bool answer(Slice& slice);
  void record_answered();
  Next after(Stop stop, Slice& slice);

  // Sends requests to the cluster, and collects their replies. True if any has been answered.
  bool advance_forwarded(Slice& slice);
  bool has_room() const override { return !is_output_full(); }
  void take_bytes(std::string_view bytes) override { session_.replies.raw(bytes); }
  void finish_reply(const forwarding::Pending& request,
                    const forwarding::ReplyHeader& reply) override;
  // Whether the next request has to stay unread until some have been answered.
  bool awaits_origin() const;
  void rest_forwarding();
  bool has_left_requests_behind(const Slice& slice);

  bool is_output_full() const;
  bool has_drained();
  // Each of these ends the connection, and tells the client why if it can.
  bool is_evicted();
  bool has_outgrown_memory();
  bool has_waited_too_long(Stop stop, const Slice& slice);
  void say_last(const Refusal& error);
  LaneId wanted_lane() const;
  void follow_socket(LaneId lane);
  void close();

  Socket socket_;
  Server& server_;
  Session session_;
  RequestReader reader_;
  Timeouts timeouts_;
  bool is_listed_anonymous_ = false;
  bool is_holding_replies_ = false;
  bool has_put_off_replies_ = false;
  bool needs_batch_lane_ = false;
  bool watches_output_ = false;
  forwarding::Origin::Status origin_status_ = forwarding::Origin::Status::kWaiting;
  bool has_new_forwarded_ = false;
  uint64_t received_by_last_request_ = 0;
  // When it was first seen that the client has gone, or zero.
  int64_t hung_up_ns_ = 0;
  // While replies are collected.
  const Slice* slice_ = nullptr;
  // How much of its input a connection still answers once the server drains.
  std::optional<uint64_t> drain_end_;

  // Requests that have not been counted in the statistics yet, by the lane that ran them.
  std::array<Tally, kLaneCount> tallies_;
  int64_t oldest_seen_ns_ = 0;
  int64_t excused_until_ns_ = 0;
  // When the last wait for the cluster ended. No thread of this node could have shortened it.
  int64_t cluster_wait_end_ns_ = 0;
  uint64_t pipeline_depth_ = 0;
};

}  // namespace nearstore::resp
