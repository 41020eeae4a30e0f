#pragma once

#include <list>
#include <string_view>
#include <vector>

#include "resp/byte_buffer.h"
#include "resp/socket.h"
#include "scheduler/task.h"
#include "store/value.h"

namespace nearstore::resp {

// A connection's outgoing replies. They are written as commands run, released once what they say
// is durable, and then sent. A large value is not copied, but sent from its tier.
class Replies {
 public:
  struct Mark {
    uint64_t position;
    int protocol;
  };

  // Either text, or a range of a large value.
  struct Piece {
    std::string text;
    std::shared_ptr<ChunkSource> blob;
    uint64_t offset = 0;
    uint64_t size_bytes = 0;
  };

  int protocol() const { return protocol_; }
  void set_protocol(int protocol) { protocol_ = protocol; }

  void ok() { bytes_.append("+OK\r\n"); }
  void status(std::string_view text);
  // The text starts with its prefix, such as ERR.
  void error(std::string text);
  void integer(int64_t number) { header(':', number); }
  void bulk(std::string_view bytes);
  // Text for people, which RESP3 marks as such.
  void verbatim(std::string_view text);
  void value(const Value& value, uint64_t offset, uint64_t size_bytes);
  void null() { bytes_.append(protocol_ == 2 ? "$-1\r\n" : "_\r\n"); }
  void null_array() { bytes_.append(protocol_ == 2 ? "*-1\r\n" : "_\r\n"); }
  void array(size_t count) { header('*', static_cast<int64_t>(count)); }
  void map(size_t pairs);
  // Bytes that are in the protocol already.
  void raw(std::string_view bytes) { bytes_.append(bytes); }
  // All that has been written, for replies that are not sent from here.
  std::vector<Piece> pieces() const;

  Mark mark() const { return {end(), protocol_}; }
  // Takes back what was written since the mark, which must not have been released.
  void roll_back(const Mark& mark) {
    if (mark.position != end() || mark.protocol != protocol_) cut(mark);
  }
  void drop_unreleased() { cut({released_, protocol_}); }
  void release() { released_ = end(); }

  bool is_empty() const { return bytes_.is_empty(); }
  bool has_unreleased() const { return released_ < end(); }
  bool has_released() const { return sent_ < released_; }
  bool has_blobs() const { return !blobs_.empty(); }
  uint64_t memory_bytes() const { return bytes_.size() + blobs_.size() * sizeof(BlobRange); }
  uint64_t footprint_bytes() const {
    return bytes_.footprint_bytes() + blobs_.size() * sizeof(BlobRange);
  }
  // Counted from the start of the connection, large values included.
  uint64_t sent_bytes() const { return sent_ + sent_blob_bytes_; }

  // Sends what is released, as far as the socket and the slice allow. Only the batch lane sends
  // blobs. Throws if the client is gone, or if a blob fails after its reply has begun.
  void send(Socket& socket, Slice& slice);

 private:
  struct BlobRange {
    // It goes before the byte at this position.
    uint64_t position;
    std::shared_ptr<ChunkSource> blob;
    ChunkSource::Range unsent;
  };

  // Positions count the buffered bytes since the connection began.
  uint64_t end() const { return sent_ + bytes_.size(); }
  void header(char type, int64_t number);
  void cut(const Mark& mark);
  void send_chunks(Socket& socket, Slice& slice);

  ByteBuffer bytes_;
  std::list<BlobRange> blobs_;
  uint64_t sent_ = 0;
  uint64_t sent_blob_bytes_ = 0;
  uint64_t released_ = 0;
  int protocol_ = 2;
};

}  // namespace nearstore::resp
