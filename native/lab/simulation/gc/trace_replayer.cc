#include "lab/simulation/gc/trace_replayer.h"

#include <numeric>
#include <span>
#include <stdexcept>

namespace nearstore::gc_model {
namespace {

// A record's header, and a key of 16 bytes.
constexpr uint32_t kOverheadBytes = 56;
constexpr uint32_t kLeastCopies = 2;

uint32_t value_bytes(const Row& row) { return row.op == TraceOp::kDelete ? 0 : row.size_bytes; }

uint32_t chunk_count(const Row& row) {
  return std::max<uint32_t>(1, (value_bytes(row) + kChunkBytes - 1) / kChunkBytes);
}

// Zero past the value's end.
uint32_t chunk_record_bytes(const Row& row, uint32_t chunk) {
  if (chunk >= chunk_count(row)) return 0;
  return kOverheadBytes + std::min<uint64_t>(kChunkBytes, value_bytes(row) - chunk * kChunkBytes);
}

}  // namespace

TraceReplayer::TraceReplayer(const Trace& trace, uint64_t least_data_bytes, uint64_t seed)
    : trace_(trace), random_(seed) {
  for (uint32_t index = 0; index < trace.size(); ++index) {
    if (trace[index].op != TraceOp::kGet) writing_rows_.push_back(index);
  }
  if (writing_rows_.empty()) {
    throw std::invalid_argument("the trace has no writes, so it leaves no garbage to collect");
  }
  lay_out(least_data_bytes);
  set_pace();
}

// A key starts as the lap before would have left it. One that is only read has the size read.
void TraceReplayer::lay_out(uint64_t least_data_bytes) {
  const size_t keys = std::ranges::max(trace_, {}, &Row::key).key + size_t{1};
  std::vector<const Row*> last_rows(keys);
  std::vector<uint32_t> chunks(keys + 1);
  for (const Row& row : trace_) {
    chunks[row.key] = std::max(chunks[row.key], chunk_count(row));
    if (row.op != TraceOp::kGet || last_rows[row.key] == nullptr) last_rows[row.key] = &row;
  }
  first_slots_.resize(keys + 1);
  std::exclusive_scan(chunks.begin(), chunks.end(), first_slots_.begin(), 0U);

  std::vector<uint32_t> copy_bytes;
  for (size_t key = 0; key < keys; ++key) {
    for (uint32_t chunk = 0; chunk < chunks[key]; ++chunk)
      copy_bytes.push_back(chunk_record_bytes(*last_rows[key], chunk));
  }
  // Large values that end up deleted have many slots and few bytes.
  const uint64_t data_bytes = std::reduce(copy_bytes.begin(), copy_bytes.end(), uint64_t{0});
  const uint64_t room_bytes = std::max(data_bytes, (copy_bytes.size() - keys) * kChunkBytes);
  copies_ = std::max<uint64_t>(kLeastCopies, (least_data_bytes + room_bytes - 1) / room_bytes);
  for (uint32_t copy = 0; copy < copies_; ++copy)
    sizes_bytes_.insert(sizes_bytes_.end(), copy_bytes.begin(), copy_bytes.end());
  live_bytes_ = copies_ * data_bytes;
}

void TraceReplayer::set_pace() {
  double busy_ns = 0;
  for (const Row& row : trace_) {
    for (uint32_t chunk = 0; chunk < chunk_count(row); ++chunk)
      busy_ns += request_ns(row.op != TraceOp::kGet, chunk_record_bytes(row, chunk));
  }
  const double span_seconds = trace_.back().time_seconds - trace_.front().time_seconds;
  const auto is_whole = [](const Row& row) { return std::fmod(row.time_seconds, 1) == 0; };
  // Rows that share a whole second are spread over it.
  const double tick_seconds = span_seconds == 0 || std::ranges::all_of(trace_, is_whole) ? 1 : 0;
  const double closing_seconds = std::max(tick_seconds, span_seconds / trace_.size());
  const double ns_per_second =
      busy_ns * (1 / kMeanLoad - 1 / kBurstLoad) / (span_seconds + closing_seconds);

  for (auto first = trace_.begin(); first != trace_.end();) {
    const double time_seconds = first->time_seconds;
    const auto end = std::ranges::upper_bound(trace_, time_seconds, {}, &Row::time_seconds);
    const double gap_seconds =
        end == trace_.end() ? closing_seconds : end->time_seconds - time_seconds;
    const double mean_pause_ns = ns_per_second * tick_seconds / (end - first);
    pauses_.insert(pauses_.end(), end - first, {mean_pause_ns, 0});
    pauses_.back().fixed_ns = ns_per_second * (gap_seconds - tick_seconds);
    first = end;
  }
}

void TraceReplayer::play(std::vector<Step>& steps) {
  const size_t index = played_rows_++ % trace_.size();
  const Row& row = trace_[index];
  const size_t first = steps.size();
  if (row.op != TraceOp::kGet) write(row, steps);
  for (uint32_t chunk = 0; row.op == TraceOp::kGet && chunk < chunk_count(row); ++chunk)
    steps.push_back({0, 0, chunk_record_bytes(row, chunk), Step::Kind::kRead});

  for (Step& step : std::span(steps).subspan(first)) {
    step.arrival_ns = static_cast<int64_t>(clock_ns_);
    if (step.kind == Step::Kind::kForget) continue;
    const int64_t service_ns = request_ns(step.kind == Step::Kind::kWrite, step.size_bytes);
    clock_ns_ += random_.exponential(service_ns / kBurstLoad);
  }
  clock_ns_ += random_.exponential(pauses_[index].mean_ns) + pauses_[index].fixed_ns;
}

void TraceReplayer::play_write(std::vector<Step>& steps) {
  write(trace_[writing_rows_[played_writes_++ % writing_rows_.size()]], steps);
}

void TraceReplayer::write(const Row& row, std::vector<Step>& steps) {
  const uint32_t first_slot = random_.below(copies_) * first_slots_.back() + first_slots_[row.key];
  for (uint32_t chunk = 0; chunk < first_slots_[row.key + 1] - first_slots_[row.key]; ++chunk) {
    const uint32_t size_bytes = chunk_record_bytes(row, chunk);
    uint32_t& stored_bytes = sizes_bytes_[first_slot + chunk];
    if (size_bytes == 0 && stored_bytes == 0) break;
    live_bytes_ = live_bytes_ - stored_bytes + size_bytes;
    written_bytes_ += size_bytes;
    stored_bytes = size_bytes;
    const Step::Kind kind = size_bytes == 0 ? Step::Kind::kForget : Step::Kind::kWrite;
    steps.push_back({0, first_slot + chunk, size_bytes, kind});
  }
}

}  // namespace nearstore::gc_model
