#include "server/protocol/replies.h"

#include <charconv>

namespace nearstore::resp {
namespace {

constexpr std::string_view kLineEnd = "\r\n";
constexpr size_t kMaxHeaderBytes = 24;

}  // namespace

std::string_view error_prefix(Refusal::Cause cause) {
  switch (cause) {
    case Refusal::Cause::kOutOfSpace:
    case Refusal::Cause::kNoAllowance:
      return "OOM";
    case Refusal::Cause::kLoading:
      return "LOADING";
    case Refusal::Cause::kInputOutput:
      return "IOERR";
    case Refusal::Cause::kTryAgain:
      return "TRYAGAIN";
    case Refusal::Cause::kWrongCredential:
      return "WRONGPASS";
    case Refusal::Cause::kNoCredential:
      return "NOAUTH";
    case Refusal::Cause::kNoCluster:
      return "NOCLUSTER";
    case Refusal::Cause::kCrossSlot:
      return "CROSSSLOT";
    case Refusal::Cause::kExecAborted:
      return "EXECABORT";
    case Refusal::Cause::kNoProtocol:
      return "NOPROTO";
    case Refusal::Cause::kUncertain:
      return "UNCERTAIN";
    default:
      return "ERR";
  }
}

std::string error_line(const Refusal& refusal) {
  std::string line = "-" + std::string(error_prefix(refusal.cause())) + " " + refusal.what();
  std::ranges::replace_if(line, [](char letter) { return letter == '\r' || letter == '\n'; }, ' ');
  return line.append(kLineEnd);
}

void Replies::header(char type, int64_t number) {
  char* const start = bytes_.reserve(kMaxHeaderBytes).data();
  *start = type;
  char* next = std::to_chars(start + 1, start + kMaxHeaderBytes, number).ptr;
  next += kLineEnd.copy(next, kLineEnd.size());
  bytes_.commit(next - start);
}

void Replies::status(std::string_view text) {
  bytes_.append("+");
  bytes_.append(text);
  bytes_.append(kLineEnd);
}

void Replies::error(const Refusal& refusal) { bytes_.append(error_line(refusal)); }

void Replies::bulk(std::string_view bytes) {
  bytes_.reserve(kMaxHeaderBytes + bytes.size() + kLineEnd.size());
  header('$', static_cast<int64_t>(bytes.size()));
  bytes_.append(bytes);
  bytes_.append(kLineEnd);
}

void Replies::verbatim(std::string_view text) {
  if (protocol_ == 2) return bulk(text);
  constexpr std::string_view kFormat = "txt:";
  header('=', static_cast<int64_t>(kFormat.size() + text.size()));
  bytes_.append(kFormat);
  bytes_.append(text);
  bytes_.append(kLineEnd);
}

void Replies::map(size_t pairs) {
  if (protocol_ == 2) return array(2 * pairs);
  header('%', static_cast<int64_t>(pairs));
}

void Replies::value(const Value& value, uint64_t offset, uint64_t size_bytes) {
  if (value.blobs.empty() && !value.cold) return bulk(value.tail.substr(offset, size_bytes));
  header('$', static_cast<int64_t>(size_bytes));
  if (value.cold) {
    // However little of it is wanted, only the batch lane may wait for the device.
    blobs_.push_back({end(), value.cold, {offset, offset + size_bytes}});
  } else if (size_bytes <= kChunkBytes) {
    value.copy_to(bytes_.reserve(size_bytes).data(), offset, size_bytes);
    bytes_.commit(size_bytes);
  } else {
    for (const BlobRef& blob : value.blobs) {
      const uint64_t skipped = std::min(offset, blob->size_bytes());
      const uint64_t taken = std::min(size_bytes, blob->size_bytes() - skipped);
      if (taken > 0) blobs_.push_back({end(), blob, {skipped, skipped + taken}});
      offset -= skipped;
      size_bytes -= taken;
    }
    bytes_.append(value.tail.substr(offset, size_bytes));
  }
  bytes_.append(kLineEnd);
}

uint64_t Replies::size_since(const Mark& mark) const {
  uint64_t size_bytes = end() - mark.position;
  for (auto each = blobs_.rbegin(); each != blobs_.rend() && each->position > mark.position; ++each)
    size_bytes += each->unsent.end_offset - each->unsent.offset;
  return size_bytes;
}

std::string_view Replies::text_since(const Mark& mark) const {
  if (!blobs_.empty() && blobs_.back().position > mark.position) return {};
  return bytes_.view().substr(mark.position - sent_);
}

void Replies::cut(const Mark& mark) {
  while (!blobs_.empty() && blobs_.back().position > mark.position)
    blobs_.pop_back();
  bytes_.truncate(mark.position - sent_);
  protocol_ = mark.protocol;
}

void Replies::send(Outlet& outlet, Slice& slice) {
  // Replies are sent even in a slice that is spent, or a busy connection would never answer.
  const uint64_t stop_cost = slice.cost + slice.budget;
  while (has_released() && outlet.may_write()) {
    const uint64_t stop = blobs_.empty() ? released_ : std::min(released_, blobs_.front().position);
    if (sent_ < stop) {
      const size_t count = outlet.write(bytes_.view().substr(0, stop - sent_));
      bytes_.consume(count);
      sent_ += count;
      slice.cost += count;
    } else if (slice.lane == LaneId::kBatch && slice.cost < stop_cost) {
      send_chunks(outlet, slice);
    } else {
      break;
    }
  }
  bytes_.trim();
}

void Replies::send_chunks(Outlet& outlet, Slice& slice) {
  ChunkSource::Range& unsent = blobs_.front().unsent;
  blobs_.front().blob->read(unsent, [&](ChunkSource::Pieces pieces) {
    const size_t count = outlet.write(pieces);
    unsent.offset += count;
    sent_blob_bytes_ += count;
    slice.cost += count;
  });
  if (unsent.offset == unsent.end_offset) blobs_.pop_front();
}

}  // namespace nearstore::resp
