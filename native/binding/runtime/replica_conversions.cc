#include "binding/runtime/replica_conversions.h"

#include "binding/runtime/conversions.h"

namespace nearstore::binding {
namespace {

Napi::Object describe_part(Runtime& runtime, Napi::Env env, Download download, uint64_t offset,
                           uint64_t size_bytes) {
  Napi::Object part = Napi::Object::New(env);
  part["offset"] = offset;
  part["sizeBytes"] = size_bytes;
  part["snapshot"] = runtime.hold(env, std::move(download));
  return part;
}

}  // namespace

std::vector<Note> to_notes(const Napi::Value& notes) {
  std::vector<Note> converted;
  for_each_in(notes, [&](const Napi::Value& each) {
    const auto note = each.As<Napi::Object>();
    converted.push_back({to_text(note["name"])});
    if (const Napi::Value value = note["value"]; !value.IsUndefined()) {
      converted.back().value = to_text(value);
    }
  });
  return converted;
}

BucketRange to_buckets(const Napi::Value& range) {
  const auto bound = [&](const char* name) {
    const uint64_t bucket = to_count(range.As<Napi::Object>().Get(name));
    return static_cast<uint32_t>(std::min<uint64_t>(bucket, kBucketCount));
  };
  return {bound("first"), bound("end")};
}

Snapshot to_content(Runtime& runtime, const Napi::Value& content) {
  if (!content.IsNumber()) return {{}, to_string(content)};
  const Upload& upload = *runtime.held<std::shared_ptr<Upload>>(content);
  return upload.writer ? Snapshot{{upload.writer->blob()}} : Snapshot{};
}

Napi::Value describe_content(Runtime& runtime, Napi::Env env, Tenant& tenant, Snapshot content) {
  if (content.blobs.empty() && !content.cold) return to_buffer(env, content.tail);
  const uint64_t size_bytes = content.value().size_bytes();
  return describe_part(runtime, env, {tenant, std::move(content)}, 0, size_bytes);
}

Napi::Value describe_piece(Runtime& runtime, Napi::Env env, Tenant& tenant,
                           const resp::Replies::Piece& piece) {
  if (!piece.blob) return to_buffer(env, piece.text);
  Snapshot content{.cold = std::dynamic_pointer_cast<ColdValue>(piece.blob)};
  if (!content.cold) content.blobs.push_back(std::static_pointer_cast<Blob>(piece.blob));
  return describe_part(runtime, env, {tenant, std::move(content)}, piece.offset, piece.size_bytes);
}

}  // namespace nearstore::binding
