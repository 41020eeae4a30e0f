#pragma once

#include "binding/runtime/runtime.h"
#include "server/protocol/replies.h"
#include "shared/holdings.h"
#include "shared/replica_job.h"

namespace nearstore::binding {

// Between the replicas' structs and the objects of sidecar/engine/replica-types.ts.

std::vector<Note> to_notes(const Napi::Value& notes);
BucketRange to_buckets(const Napi::Value& range);
// Bytes, or the handle of an upload.
Snapshot to_content(Runtime& runtime, const Napi::Value& content);

// Bytes if they are at hand, and otherwise a part that JavaScript has to release.
Napi::Value describe_content(Runtime& runtime, Napi::Env env, Tenant& tenant, Snapshot content);
Napi::Value describe_piece(Runtime& runtime, Napi::Env env, Tenant& tenant,
                           const resp::Replies::Piece& piece);

}  // namespace nearstore::binding
