#include "binding/runtime/contents.h"

#include "binding/runtime/js_values.h"

namespace nearstore::binding {

Snapshot to_content(Runtime& runtime, const Napi::Value& content) {
  if (!content.IsNumber()) return {{}, to_string(content)};
  const Upload& upload = *runtime.held<std::shared_ptr<Upload>>(content);
  return upload.writer ? Snapshot{{upload.writer->blob()}} : Snapshot{};
}

Napi::Value describe_content(Runtime& runtime, Napi::Env env, Tenant& tenant, Snapshot content) {
  if (content.blobs.empty() && !content.cold) return to_buffer(env, content.tail);
  Napi::Object part = Napi::Object::New(env);
  part["offset"] = 0;
  part["sizeBytes"] = content.value().size_bytes();
  part["snapshot"] = runtime.hold(env, Download{tenant, std::move(content)});
  return part;
}

}  // namespace nearstore::binding
