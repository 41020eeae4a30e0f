#include "load/figures.h"

#include <iomanip>
#include <sstream>

namespace nearstore::load {
namespace {

// Anything but printable ASCII is replaced, since a server's error may hold any bytes.
std::string JsonString(std::string text) {
  for (char& character : text) {
    if (character < ' ' || character > '~') character = '?';
  }
  std::ostringstream json;
  json << std::quoted(text);
  return json.str();
}

std::string QuantilesUs(const Histogram& histogram) {
  std::ostringstream json;
  json << std::fixed << std::setprecision(2);
  json << "{\"p50\":" << histogram.QuantileNs(0.5) / 1e3;
  json << ",\"p99\":" << histogram.QuantileNs(0.99) / 1e3;
  json << ",\"p999\":" << histogram.QuantileNs(0.999) / 1e3;
  json << ",\"max\":" << histogram.QuantileNs(1) / 1e3 << "}";
  return json.str();
}

}  // namespace

std::string ToJson(const std::string& group_name, const Figures& figures) {
  const double seconds = figures.elapsed_ns / 1e9;
  std::ostringstream json;
  json << std::fixed << std::setprecision(3);
  json << "{\"name\":" << JsonString(group_name);
  json << ",\"seconds\":" << seconds;
  json << ",\"operations\":" << figures.operations;
  json << ",\"operationsPerSecond\":" << figures.operations / seconds;
  json << ",\"bytesPerSecond\":" << figures.value_bytes / seconds;
  json << ",\"reads\":" << figures.reads;
  json << ",\"writes\":" << figures.writes;
  json << ",\"misses\":" << figures.misses;
  json << ",\"errors\":" << figures.errors;
  if (figures.errors > 0) json << ",\"firstError\":" << JsonString(figures.first_error);
  json << ",\"unsent\":" << figures.unsent;
  json << ",\"latencyUs\":" << QuantilesUs(figures.latency);
  json << ",\"sendLagUs\":" << QuantilesUs(figures.send_lag);
  json << ",\"generatorCores\":" << figures.cpu_ns / 1e9 / seconds << "}";
  return json.str();
}

}  // namespace nearstore::load
