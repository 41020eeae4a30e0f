#include "shared/partition/chain/position.h"

#include <algorithm>

namespace nearstore::shared::ownership {

bool includes(const Names& names, const std::string& name) {
  return std::ranges::find(names, name) != names.end();
}

void add_names(Names& names, const Names& more) {
  for (const std::string& name : more) {
    if (!name.empty() && !includes(names, name)) names.push_back(name);
  }
}

bool Position::contains(Write write) const {
  const auto known = std::ranges::find(lineage, write.term, &Write::term);
  if (known != lineage.end()) return write.sequence <= known->sequence;
  // A write from before all that is remembered is taken to be of this history.
  return lineage.size() == kMaxLineage && write.sequence < lineage.front().sequence;
}

bool Position::has_more_than(const Position& other) const {
  if (accepted_losses != other.accepted_losses) return accepted_losses > other.accepted_losses;
  return !other.contains(*this) || head.is_later_than(other.head);
}

void Position::note_write(Write write) {
  if (!lineage.empty() && lineage.back().term == write.term) lineage.pop_back();
  if (lineage.size() == kMaxLineage) lineage.erase(lineage.begin());
  lineage.push_back(write);
}

}  // namespace nearstore::shared::ownership
