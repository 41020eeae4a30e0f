#include "engine/tracing/trace_context.h"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cstdint>
#include <random>

namespace nearstore {
namespace {

constexpr size_t kTraceparentBytes = 55;
constexpr size_t kTraceIdBytes = 32;
constexpr size_t kMaxActivationBytes = 64;
constexpr double kLotCount = 0x1p32;

bool is_hex(std::string_view text) {
  return text.find_first_not_of("0123456789abcdef") == std::string_view::npos;
}

bool is_id(std::string_view text) {
  return is_hex(text) && text.find_first_not_of('0') != std::string_view::npos;
}

uint32_t from_hex(std::string_view text) {
  uint32_t number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number, 16);
  return number;
}

// A later version may have more fields.
bool is_traceparent(std::string_view text) {
  if (text.size() < kTraceparentBytes || text.starts_with("ff")) return false;
  const bool ends_well =
      text.size() == kTraceparentBytes || (!text.starts_with("00") && text[55] == '-');
  return ends_well && text[2] == '-' && text[35] == '-' && text[52] == '-' &&
         is_hex(text.substr(0, 2)) && is_id(text.substr(3, kTraceIdBytes)) &&
         is_id(text.substr(36, 16)) && is_hex(text.substr(53, 2));
}

bool is_activation(std::string_view text) {
  return !text.empty() && text.size() <= kMaxActivationBytes &&
         std::ranges::all_of(text, [](unsigned char letter) {
           return std::isalnum(letter) != 0 || letter == '-' || letter == '_' || letter == '.';
         });
}

// As OpenTelemetry's JavaScript SDK does, so that a function that uses it picks the same traces.
bool is_within_ratio(std::string_view trace_id, double ratio) {
  uint32_t lot = 0;
  for (size_t offset = 0; offset < kTraceIdBytes; offset += 8)
    lot ^= from_hex(trace_id.substr(offset, 8));
  return lot < ratio * kLotCount;
}

}  // namespace

bool Sampling::draw_lot() const {
  thread_local std::mt19937 random(std::random_device{}());
  return static_cast<double>(random()) < ratio * kLotCount;
}

TraceContextRef TraceContext::read(std::string_view traceparent, std::string_view activation,
                                   const Sampling& sampling, std::string_view http_route) {
  TraceContext context;
  context.http_route = http_route;
  if (is_activation(activation)) context.activation = activation;
  if (is_traceparent(traceparent)) {
    context.traceparent = "00" + std::string(traceparent.substr(2, kTraceparentBytes - 2));
    context.is_sampled =
        sampling.follows_parent
            ? (from_hex(traceparent.substr(53, 2)) & 1) != 0
            : is_within_ratio(traceparent.substr(3, kTraceIdBytes), sampling.ratio);
  } else if (activation.size() == kTraceIdBytes && is_id(activation)) {
    context.is_sampled = is_within_ratio(activation, sampling.ratio);
  } else if (context.activation.empty()) {
    return nullptr;
  }
  return std::make_shared<const TraceContext>(std::move(context));
}

std::string TraceContext::traceparent_under(uint64_t span_id) const {
  const std::string trace_id =
      traceparent.empty() ? activation : traceparent.substr(3, kTraceIdBytes);
  return "00-" + trace_id + "-" + format_span_id(span_id) + "-01";
}

uint64_t draw_span_id() {
  thread_local std::mt19937_64 random = [] {
    std::random_device device;
    return std::mt19937_64(std::uniform_int_distribution<uint64_t>()(device));
  }();
  return std::uniform_int_distribution<uint64_t>(1)(random);
}

std::string format_span_id(uint64_t id) {
  std::string text(2 * sizeof(id), '0');
  for (auto digit = text.rbegin(); id != 0; ++digit, id >>= 4)
    *digit = "0123456789abcdef"[id & 15];
  return text;
}

}  // namespace nearstore
