#pragma once

#include "binding/runtime/runtime.h"

namespace nearstore::binding {

Napi::Value start_tracing(Runtime& runtime, const Napi::CallbackInfo& call);
// As one JSON text, which the main thread passes on without making an object of each span.
Napi::Value take_spans(Runtime& runtime, const Napi::CallbackInfo& call);
// To a Span of sidecar/system/tracing, if it is going to be kept.
void report_work(const Napi::Object& span, const Work& work);

}  // namespace nearstore::binding
