#include "binding/runtime/tracing.h"

#include "binding/runtime/conversions.h"

namespace nearstore::binding {
namespace {

// Its fields, each followed by a comma.
class JsonFields {
 public:
  explicit JsonFields(std::string& json) : json_(json) {}

  void add(std::string_view name, int64_t number) { add_raw(name, std::to_string(number)); }
  // Each byte becomes one character, since a key or a name need not be UTF-8.
  void add(std::string_view name, std::string_view bytes) {
    constexpr std::string_view kDigits = "0123456789abcdef";
    std::string text = "\"";
    for (const unsigned char byte : bytes) {
      if (byte >= ' ' && byte <= '~' && byte != '"' && byte != '\\') {
        text += static_cast<char>(byte);
      } else {
        text.append("\\u00").append({kDigits[byte >> 4], kDigits[byte & 15]});
      }
    }
    add_raw(name, text + '"');
  }
  void add_raw(std::string_view name, std::string_view value) {
    json_.append("\"").append(name).append("\":").append(value).append(",");
  }

 private:
  std::string& json_;
};

void append_span(std::string& json, const RequestSpan& span, int64_t now_ns) {
  json += '{';
  JsonFields fields(json);
  fields.add("tenant", span.tenant->name());
  fields.add("function", span.function);
  fields.add("traceparent", span.context ? span.context->traceparent : "");
  fields.add("activation", span.context ? span.context->activation : "");
  fields.add("httpRoute", span.context ? span.context->http_route : "");
  fields.add("id", span.id == 0 ? "" : format_span_id(span.id));
  fields.add("command", span.command);
  fields.add("key", span.key);
  fields.add("error", span.error);
  fields.add("originNode", span.origin_node);
  fields.add("scope", span.scope == Scope::kNode ? "node" : "shared");
  fields.add("requests", static_cast<int64_t>(span.requests));
  fields.add("bytes", static_cast<int64_t>(span.bytes));
  fields.add("ageNs", now_ns - span.start_ns);
  fields.add("durationNs", span.end_ns - span.start_ns);
  fields.add("queueNs", span.work.queue_ns);
  fields.add("deviceNs", span.work.device_ns);
  fields.add("tier", span.work.tier);
  fields.add("lane", name_of(span.work.lane));
  fields.add_raw("isSlow", span.work.is_slow ? "true" : "false");
  fields.add_raw("isUrgent", span.work.is_urgent ? "true" : "false");
  json.back() = '}';
}

}  // namespace

Napi::Value start_tracing(Runtime& runtime, const Napi::CallbackInfo& call) {
  const auto settings = call[0].As<Napi::Object>();
  runtime.engine.tracer().start({
      .sampling = {to_double(settings["ratio"]), settings.Get("followsParent").ToBoolean()},
      .slow_spans_per_second = static_cast<int64_t>(to_count(settings["slowSpansPerSecond"])),
      .shows_keys = settings.Get("showsKeys").ToBoolean(),
  });
  return call.Env().Undefined();
}

Napi::Value take_spans(Runtime& runtime, const Napi::CallbackInfo& call) {
  const Tracer::Harvest taken = runtime.engine.tracer().take();
  const int64_t now_ns = monotonic_ns();
  std::string json = "[";
  for (const RequestSpan& span : taken.spans) {
    if (json.size() > 1) json += ',';
    append_span(json, span, now_ns);
  }
  Napi::Object harvest = Napi::Object::New(call.Env());
  harvest["json"] = json + ']';
  harvest["count"] = taken.spans.size();
  harvest["droppedCount"] = taken.dropped_count;
  return harvest;
}

void report_work(const Napi::Object& span, const Work& work) {
  if (!work.is_urgent && !span.Get("isSampled").ToBoolean()) return;
  Napi::Object described = Napi::Object::New(span.Env());
  described["queueNs"] = work.queue_ns;
  described["deviceNs"] = work.device_ns;
  described["tier"] = work.tier;
  described["lane"] = name_of(work.lane);
  described["isSlow"] = work.is_slow;
  described["isUrgent"] = work.is_urgent;
  span.Get("noteWork").As<Napi::Function>().Call(span, {described});
}

}  // namespace nearstore::binding
