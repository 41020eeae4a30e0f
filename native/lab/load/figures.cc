#include "lab/load/figures.h"

#include <iomanip>
#include <sstream>

namespace nearstore::load {
namespace {

// Anything but printable ASCII is replaced, since a server's error may hold any bytes.
std::string json_string(std::string text) {
  for (char& character : text) {
    if (character < ' ' || character > '~') character = '?';
  }
  std::ostringstream json;
  json << std::quoted(text);
  return json.str();
}

std::string quantiles_us(const Histogram& histogram) {
  std::ostringstream json;
  json << std::fixed << std::setprecision(2);
  json << "{\"p50\":" << histogram.quantile_ns(0.5) / 1e3;
  json << ",\"p99\":" << histogram.quantile_ns(0.99) / 1e3;
  json << ",\"p999\":" << histogram.quantile_ns(0.999) / 1e3;
  json << ",\"max\":" << histogram.quantile_ns(1) / 1e3 << "}";
  return json.str();
}

}  // namespace

std::string to_json(const std::string& group_name, const Figures& figures) {
  const double seconds = figures.elapsed_ns / 1e9;
  std::ostringstream json;
  json << std::fixed << std::setprecision(3);
  json << "{\"name\":" << json_string(group_name);
  json << ",\"seconds\":" << seconds;
  json << ",\"operations\":" << figures.operations;
  json << ",\"operationsPerSecond\":" << figures.operations / seconds;
  json << ",\"bytesPerSecond\":" << figures.value_bytes / seconds;
  json << ",\"reads\":" << figures.reads;
  json << ",\"writes\":" << figures.writes;
  json << ",\"misses\":" << figures.misses;
  json << ",\"errors\":" << figures.errors;
  if (figures.errors > 0) json << ",\"firstError\":" << json_string(figures.first_error);
  json << ",\"unsent\":" << figures.unsent;
  json << ",\"latencyUs\":" << quantiles_us(figures.latency);
  json << ",\"sendLagUs\":" << quantiles_us(figures.send_lag);
  json << ",\"generatorCores\":" << figures.cpu_ns / 1e9 / seconds << "}";
  return json.str();
}

}  // namespace nearstore::load
