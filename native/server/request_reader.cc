#include "server/request_reader.h"

#include "server/protocol/look_ahead.h"
#include "store/index/index_prefetch.h"

namespace nearstore::resp {
namespace {

constexpr size_t kReadBytes = 16 * kKiB;
constexpr size_t kLongReadBytes = Block::kKeptBytes;
static_assert(kLongReadBytes >= 2 * kChunkBytes);
constexpr size_t kMaxReadAheadBytes = 64 * kMiB;
// Past this, a command or transaction spools every argument that is too long to be a key. That
// keeps its group of records small, and with it the time for which it holds locks.
constexpr uint64_t kSpoolEarlyBytes = 256 * kKiB;
constexpr uint64_t kMaxBufferedBytes = 256 * kMiB;

Refusal too_long_before_auth() {
  return {Refusal::Cause::kNoCredential,
          "before AUTH, an argument is at most " + format_bytes(Access::kMaxCredentialBytes)};
}

}  // namespace

RequestReader::Status RequestReader::read(Slice& slice) {
  while (!is_ready_) {
    if (slice.lane != LaneId::kBatch && is_reading_large_request()) return Status::kNeedsBatchLane;
    if (long_bytes_left_ > 0) {
      const Status status = read_long_argument(slice);
      if (status != Status::kReady) return status;
    }
    if (parser_.is_between_requests()) {
      seen_ns_ = filled_ns_;
      if (parsed_bytes() >= prefetched_bytes_) prefetch_upcoming();
    }
    std::string_view rest = input_.view();
    const Parser::Status status = parser_.parse(rest, request_, [&] { return max_text_bytes(); });
    input_.consume(input_.size() - rest.size());
    is_ready_ = status == Parser::Status::kComplete;
    if (status == Parser::Status::kLongArgument) long_bytes_left_ = parser_.argument_bytes();
    if (status != Parser::Status::kIncomplete) continue;
    if (slice.is_spent() && socket_.may_read()) return Status::kSliceSpent;
    const size_t text_bytes = std::min(parser_.argument_bytes(), kChunkBytes);
    if (!fill(slice, std::max(kReadBytes, text_bytes + kKiB))) return Status::kNeedsInput;
  }
  return Status::kReady;
}

Keyspace* RequestReader::likely_keyspace() const {
  Account* account = session_.tenant().account();
  if (session_.queue || account == nullptr) return nullptr;
  if (!session_.is_in_cluster_scope()) return &account->keyspace(session_.settings.scope);
  return session_.cluster ? session_.cluster->reads.likely_keyspace() : nullptr;
}

void RequestReader::prefetch_upcoming() {
  Keyspace* keyspace = likely_keyspace();
  if (keyspace == nullptr) return;
  std::array<std::string_view, kMaxPrefetchedKeys> keys;
  const Upcoming upcoming = find_upcoming_keys(input_.view(), keys);
  prefetched_bytes_ = parsed_bytes() + upcoming.size_bytes;
  if (upcoming.key_count < 2) return;
  prefetch_keys(*keyspace, session_.engine.store().pool.media,
                std::span(keys).first(upcoming.key_count));
}

void RequestReader::finish_request() {
  request_.clear();
  is_ready_ = false;
  if (!session_.queue) session_.spooled_bytes = 0;
}

bool RequestReader::is_reading_large_request() const {
  return long_bytes_left_ > 0 || request_.has_blobs() ||
         request_.memory_bytes() > kMaxInteractiveRequestBytes;
}

uint64_t RequestReader::max_text_bytes() {
  const uint64_t buffered_bytes = session_.queued_bytes() + request_.memory_bytes();
  if (!session_.access.is_granted()) {
    if (buffered_bytes > 2 * Access::kMaxCredentialBytes) request_.refusal = too_long_before_auth();
    return Access::kMaxCredentialBytes;
  }
  if (buffered_bytes <= kSpoolEarlyBytes) return kChunkBytes;
  // The command's name is always kept: EXEC and DISCARD must get through.
  if (request_.arguments().empty()) return kMaxKeyBytes;
  if (buffered_bytes > kMaxBufferedBytes && !request_.refusal) {
    request_.refusal.emplace(Refusal::Cause::kInvalidArgument,
                             "a command or transaction holds at most " +
                                 format_bytes(kMaxBufferedBytes) + " of keys and small values");
  }
  return request_.refusal ? 0 : kMaxKeyBytes;
}

bool RequestReader::fill(Slice& slice, size_t wanted_bytes) {
  if (!socket_.may_read()) return false;
  session_.spans.stop_device_clock();
  request_.own();
  const size_t count = socket_.read(input_.reserve(wanted_bytes).first(wanted_bytes));
  input_.commit(count);
  received_bytes_ += count;
  slice.cost += count;
  filled_ns_ = slice.ready_ns;
  return count > 0;
}

RequestReader::Status RequestReader::read_long_argument(Slice& slice) {
  while (long_bytes_left_ > 0) {
    const size_t chunk_bytes = std::min(long_bytes_left_, kChunkBytes);
    if (input_.size() >= chunk_bytes) {
      if (!spool(input_.view().substr(0, chunk_bytes))) return Status::kParked;
      input_.consume(chunk_bytes);
      long_bytes_left_ -= chunk_bytes;
    } else if (slice.is_spent() && socket_.may_read()) {
      return Status::kSliceSpent;
    } else if (!fill(slice, kLongReadBytes - input_.size())) {
      return Status::kNeedsInput;
    }
  }
  if (writer_) request_.add(writer_->blob());
  writer_.reset();
  return Status::kReady;
}

// The rest of a refused request is read and dropped, which keeps the connection usable.
bool RequestReader::spool(std::string_view chunk) {
  if (request_.refusal) return true;
  session_.spans.start_device_clock();
  try {
    if (!writer_) {
      if (!session_.access.is_granted()) throw too_long_before_auth();
      Store& store = session_.engine.store();
      Account* account = &session_.engine.account_of(session_.tenant());
      if (session_.is_next_for_cluster()) {
        if (!claim_upload()) return false;
        account = &store.accounts.replicas_of(*account).account;
      }
      writer_.emplace(store, *account, store.logs.next_chunk_log(), long_bytes_left_);
    }
    return writer_->append_or_await(chunk, session_.waiter);
  } catch (const Refusal& refusal) {
    request_.refusal = refusal;
    writer_.reset();
    return true;
  }
}

// False if it has to wait for the connection's own earlier values to leave.
bool RequestReader::claim_upload() {
  try {
    session_.uploads.grow_to(session_.tenant(),
                             session_.upload_bytes() + static_cast<int64_t>(long_bytes_left_));
  } catch (const Refusal&) {
    if (!session_.has_forwarded()) throw;
    session_.cluster->origin.note_backlog();
    return false;
  }
  session_.spooled_bytes += long_bytes_left_;
  return true;
}

bool RequestReader::can_read_ahead() const {
  return socket_.may_read() && input_.size() < kMaxReadAheadBytes && session_.access.is_granted();
}

void RequestReader::read_ahead(Slice& slice) {
  if (can_read_ahead()) fill(slice, kChunkBytes);
}

void RequestReader::rest() {
  request_.own();
  // In the middle of a long argument, the large buffer is about to be needed again.
  if (long_bytes_left_ == 0) input_.trim();
}

}  // namespace nearstore::resp
