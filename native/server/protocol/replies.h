#pragma once

#include <list>
#include <string_view>
#include <vector>

#include "commands/reply_sink.h"
#include "scheduler/task.h"
#include "server/protocol/byte_buffer.h"
#include "server/protocol/outlet.h"
#include "store/value.h"

namespace nearstore::resp {

// The word that starts an error reply, such as OOM.
std::string_view error_prefix(Refusal::Cause cause);
// The whole reply.
std::string error_line(const Refusal& refusal);

// A connection's outgoing replies. They are written as commands run, released once what they say
// is durable, and then sent. A large value is not copied, but sent from its tier.
class Replies final : public ReplySink {
 public:
  int protocol() const { return protocol_; }
  void set_protocol(int protocol) { protocol_ = protocol; }

  void ok() override { bytes_.append("+OK\r\n"); }
  void status(std::string_view text) override;
  void error(const Refusal& refusal) override;
  void integer(int64_t number) override { header(':', number); }
  void bulk(std::string_view bytes) override;
  // Text for people, which RESP3 marks as such.
  void verbatim(std::string_view text);
  void value(const Value& value, uint64_t offset, uint64_t size_bytes) override;
  void null() override { bytes_.append(protocol_ == 2 ? "$-1\r\n" : "_\r\n"); }
  void null_array() override { bytes_.append(protocol_ == 2 ? "*-1\r\n" : "_\r\n"); }
  void array(size_t count) override { header('*', static_cast<int64_t>(count)); }
  void map(size_t pairs) override;
  // Bytes that are in the protocol already.
  void raw(std::string_view bytes) { bytes_.append(bytes); }
  // Replaces as many bytes, which have not been released.
  void overwrite(const Mark& mark, std::string_view bytes) {
    bytes_.overwrite(mark.position - sent_, bytes);
  }
  // Large values included.
  uint64_t size_since(const Mark& mark) const;
  // Empty if a large value is among them.
  std::string_view text_since(const Mark& mark) const;

  Mark mark() const override { return {end(), protocol_}; }
  // Takes back what was written since the mark, which must not have been released.
  void roll_back(const Mark& mark) override {
    if (mark.position != end() || mark.protocol != protocol_) cut(mark);
  }
  void drop_unreleased() { cut({released_, protocol_}); }
  void release() { released_ = end(); }
  void release_up_to(uint64_t position) { released_ = position; }
  uint64_t released_position() const { return released_; }

  bool is_empty() const { return bytes_.is_empty(); }
  bool has_unreleased() const { return released_ < end(); }
  bool has_released() const { return sent_ < released_; }
  bool has_blobs() const { return !blobs_.empty(); }
  uint64_t memory_bytes() const override {
    return bytes_.size() + blobs_.size() * sizeof(BlobRange);
  }
  uint64_t footprint_bytes() const {
    return bytes_.footprint_bytes() + blobs_.size() * sizeof(BlobRange);
  }
  // Counted from the start of the connection, large values included.
  uint64_t sent_bytes() const { return sent_ + sent_blob_bytes_; }

  // Sends what is released, as far as the outlet and the slice allow. Only the batch lane sends
  // blobs. Throws if the client is gone, or if a blob fails after its reply has begun.
  void send(Outlet& outlet, Slice& slice);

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
  void send_chunks(Outlet& outlet, Slice& slice);

  ByteBuffer bytes_;
  std::list<BlobRange> blobs_;
  uint64_t sent_ = 0;
  uint64_t sent_blob_bytes_ = 0;
  uint64_t released_ = 0;
  int protocol_ = 2;
};

}  // namespace nearstore::resp
