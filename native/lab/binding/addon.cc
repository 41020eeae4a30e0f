#include <napi.h>

#include "lab/binding/gc_simulation_object.h"
#include "lab/binding/harmonia_probe.h"
#include "lab/binding/tiering_simulation_object.h"

namespace nearstore::binding {
namespace {

Napi::Object initialize_lab(Napi::Env env, Napi::Object exports) {
  exports["TieringSimulation"] = define_tiering_simulation_class(env);
  exports["GcSimulation"] = define_gc_simulation_class(env);
  exports["inferHarmonia"] = Napi::Function::New(env, infer_harmonia);
  return exports;
}

}  // namespace

NODE_API_MODULE(nearstore_lab, initialize_lab)

}  // namespace nearstore::binding
