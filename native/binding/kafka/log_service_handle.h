#pragma once

#include <napi.h>

#include <memory>

#include "shared/log/log_service.h"

namespace nearstore::binding {

// A LogServiceHandle carries the logs through JavaScript, from Kafka's object to the engine's.
Napi::Value to_log_service_handle(Napi::Env env, std::shared_ptr<shared::LogService> logs);
// The service stays valid after its connection is closed, and then fails every call.
std::shared_ptr<shared::LogService> log_service_of(const Napi::Value& handle);

}  // namespace nearstore::binding
