#include "shared/replica/proposals.h"

#include "shared/replica/term_state.h"

namespace nearstore::shared {
namespace replication {
namespace {

// A small write may have to wait behind one.
constexpr uint64_t kMaxSliceBytes = 256 * kKiB;
// For the tenant's name, and the slice's own fields.
constexpr uint64_t kSliceOverheadBytes = kMaxNameBytes + 64;

std::string join_effects(std::vector<Batch>& batches) {
  size_t size_bytes = 1;
  for (const Batch& batch : batches)
    size_bytes += batch.size_bytes();
  std::string payload;
  if (size_bytes == 1) return payload;
  payload.reserve(size_bytes);
  payload.push_back(kPayloadFormat);
  for (Batch& batch : batches)
    payload.append(std::exchange(batch.effects, {})).append(std::exchange(batch.long_effects, {}));
  return payload;
}

// Empty if the value cannot be read.
std::string take_slice(TermState& state, const std::shared_ptr<Staging>& staging,
                       size_t max_bytes) {
  const Value value{{staging->blob->first()}};
  const uint64_t offset = staging->taken_bytes;
  const uint64_t room_bytes =
      std::min(kMaxSliceBytes, max_bytes - std::min(max_bytes, kSliceOverheadBytes));
  const uint64_t size_bytes =
      next_slice_bytes(value.size_bytes() - offset, room_bytes - room_bytes % kChunkBytes);
  std::string payload(1, kPayloadFormat);
  EffectWriter effects(payload);
  effects.tenant(staging->holding.account.tenant_name, staging->holding.layout);
  effects.begin_slice(staging->id, value.size_bytes(), offset, size_bytes);
  payload.reserve(payload.size() + size_bytes);
  std::optional<Refusal> failure;
  try {
    value.read(offset, size_bytes, [&](std::string_view bytes) { payload.append(bytes); });
  } catch (const Refusal& refusal) {
    failure = refusal;
  }
  std::unique_lock lock(state.mutex);
  staging->failure = failure;
  if (!failure) staging->taken_bytes += size_bytes;
  if (failure || staging->is_taken()) {
    state.backlog.remove(staging);
    lock.unlock();
    state.announce_progress();
  }
  return failure ? std::string() : std::move(payload);
}

Proposals::Payload next_piece(TermState& state, size_t max_bytes) {
  const std::string_view whole = state.split.bytes;
  const std::string_view piece = whole.substr(state.split_bytes, max_bytes - kPieceOverheadBytes);
  std::string payload(1, kPayloadFormat);
  EffectWriter(payload).piece(whole.size(), state.split_bytes, piece);
  state.split_bytes += piece.size();
  if (state.split_bytes == whole.size()) {
    state.taken_ticket = std::exchange(state.split, {}).last_ticket;
    state.split_bytes = 0;
  }
  return {std::move(payload), state.taken_ticket};
}

}  // namespace
}  // namespace replication

Proposals::Proposals(std::shared_ptr<replication::TermState> state) : state_(std::move(state)) {}

Proposals::~Proposals() { state_->discard(); }

std::optional<Proposals::Payload> Proposals::take(size_t max_bytes) {
  replication::TermState& state = *state_;
  const std::lock_guard take_lock(state.take_mutex);
  if (!state.split.bytes.empty()) return replication::next_piece(state, max_bytes);

  std::unique_lock lock(state.mutex);
  if (state.backlog.is_empty()) return std::nullopt;
  replication::Backlog::Turn turn = state.backlog.take(max_bytes - 1);
  if (turn.staging) turn.staging->is_begun = true;
  lock.unlock();

  Payload payload =
      turn.staging
          ? Payload{replication::take_slice(state, turn.staging, max_bytes), state.taken_ticket}
          : Payload{replication::join_effects(turn.batches), turn.batches.back().last_ticket};
  if (!payload.bytes.empty()) {
    auto flight = std::make_shared<replication::Flight>(
        std::move(turn.batches), turn.staging ? turn.staging->blob : nullptr, payload.bytes.size(),
        crc32c(payload.bytes));
    lock.lock();
    state.flights.push_back(std::move(flight));
    lock.unlock();
  }
  if (payload.bytes.size() > max_bytes) {
    state.split = std::move(payload);
    return replication::next_piece(state, max_bytes);
  }
  state.taken_ticket = payload.last_ticket;
  return payload;
}

Ticket Proposals::barrier() {
  std::unique_lock lock(state_->mutex);
  if (state_->is_discarded) return ++state_->last_ticket;
  if (const replication::Batch* batch = state_->backlog.last_batch()) return batch->last_ticket;
  const Ticket ticket = ++state_->last_ticket;
  state_->backlog.batch_for(ticket, 0, 0, 0);
  lock.unlock();
  state_->wake_log();
  return ticket;
}

Ticket Proposals::last_ticket() const { return state_->last_ticket; }

void Proposals::listen(ChangeListener& listener) {
  const std::lock_guard lock(state_->mutex);
  state_->listener = &listener;
}

void Proposals::close() {
  {
    const std::lock_guard lock(state_->mutex);
    state_->is_closed = true;
    state_->backlog.drop_stagings();
  }
  state_->announce_progress();
}

void Proposals::discard() { state_->discard(); }

}  // namespace nearstore::shared
