#include "store/transaction/retrieval.h"

namespace nearstore {

bool Retrieval::advance(Waiter& waiter) {
  const uint64_t size_bytes = cold_->size_bytes();
  if (size_bytes <= kChunkBytes) {
    cold_->read_chunk(0, [&](std::string_view bytes) { bytes_ = bytes; });
    return true;
  }
  if (!writer_) {
    writer_.emplace(store_, account_, store_.logs.next_chunk_log(), size_bytes, purpose_);
  }
  bool has_room = true;
  while (has_room && writer_->blob()->size_bytes() < size_bytes) {
    cold_->read_chunk(writer_->blob()->size_bytes(), [&](std::string_view chunk) {
      has_room = writer_->append_or_await(chunk, waiter);
    });
  }
  return has_room;
}

Value Retrieval::value() const {
  return writer_ ? Value{{writer_->blob()}, {}} : Value{{}, bytes_};
}

}  // namespace nearstore
