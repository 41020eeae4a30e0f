#include "store/tiers/tier_paths.h"

#include <sstream>

#include "store/format/layout.h"
#include "system/crc32c.h"

namespace nearstore {
namespace {

constexpr uint64_t kPathsOffset = 8 * kKiB;

// As stored; docs/internals/format.md specifies it.
struct PathsHeader {
  uint32_t crc;
  uint32_t size_bytes;
};

constexpr uint64_t kMaxPathsBytes = kFirstSegmentOffset - kPathsOffset - sizeof(PathsHeader);

}  // namespace

std::vector<std::string> read_tier_paths(const Media& media) {
  const auto header = from_bytes<PathsHeader>(media.data() + kPathsOffset);
  if (header.size_bytes > kMaxPathsBytes) return {};
  const std::string text(media.data() + kPathsOffset + sizeof(header), header.size_bytes);
  if (crc32c(text) != header.crc) return {};
  std::vector<std::string> paths;
  std::istringstream stream(text);
  for (std::string path; std::getline(stream, path, '\0');)
    paths.push_back(path);
  return paths;
}

// Three paths that the system has opened always fit.
void write_tier_paths(Media& media, const std::vector<std::string>& paths) {
  if (read_tier_paths(media) == paths) return;
  std::string text;
  for (const std::string& path : paths)
    text += path + '\0';
  const PathsHeader header{crc32c(text), static_cast<uint32_t>(text.size())};
  media.write(kPathsOffset, {bytes_of(header), text});
  media.persist(kPathsOffset, sizeof(header) + text.size());
}

}  // namespace nearstore
