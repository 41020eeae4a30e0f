#pragma once

#include "engine/engine.h"
#include "server/protocol/byte_buffer.h"
#include "server/protocol/parser.h"
#include "server/protocol/socket.h"
#include "server/session/session.h"
#include "store/transaction/blob_writer.h"

namespace nearstore::resp {

// Reads one request after another from a socket. Long arguments stream into the pool.
class RequestReader {
 public:
  enum class Status { kReady, kNeedsInput, kNeedsBatchLane, kSliceSpent, kParked };

  RequestReader(Socket& socket, Session& session) : socket_(socket), session_(session) {}

  // Gives kReady again until the request is finished. Throws ProtocolError.
  Status read(Slice& slice);
  CommandRequest& request() { return request_; }
  void finish_request();
  // When the request's first bytes were noticed.
  int64_t seen_ns() const { return seen_ns_; }

  // A client may send a whole pipeline before it reads any reply. Taking in its requests, up to a
  // bound, while its replies are stuck keeps the two sides from waiting for each other.
  void read_ahead(Slice& slice);
  bool can_read_ahead() const;

  bool is_between_requests() const { return !is_ready_ && parser_.is_between_requests(); }
  bool has_nothing_at_hand() const { return input_.is_empty() && !socket_.may_read(); }
  bool is_reading_large_request() const;
  uint64_t footprint_bytes() const { return input_.footprint_bytes() + request_.memory_bytes(); }
  // Counted from the start of the connection.
  uint64_t received_bytes() const { return received_bytes_; }
  uint64_t parsed_bytes() const { return received_bytes_ - input_.size(); }
  // For a connection that is about to sleep.
  void rest();

 private:
  // Null if the next requests will probably not use this node's pool.
  Keyspace* likely_keyspace() const;
  void prefetch_upcoming();
  uint64_t max_text_bytes();
  bool fill(Slice& slice, size_t wanted_bytes);
  Status read_long_argument(Slice& slice);
  bool spool(std::string_view chunk);
  bool claim_upload();

  Socket& socket_;
  Session& session_;
  ByteBuffer input_;
  Parser parser_;
  CommandRequest request_;
  bool is_ready_ = false;
  uint64_t long_bytes_left_ = 0;
  std::optional<BlobWriter> writer_;
  uint64_t received_bytes_ = 0;
  uint64_t prefetched_bytes_ = 0;
  int64_t filled_ns_ = 0;
  int64_t seen_ns_ = 0;
};

}  // namespace nearstore::resp
