#pragma once

#include "shared/partition/heads/answer.h"

namespace nearstore::shared::ownership {

// What a replica knows of a history that the log has lost.
struct Evidence {
  std::string node;
  Position position;
  Names assigned;
  Names members;
  Answers answers;
  // Positions that the log shows and that have effects which this one lacks, by their nodes.
  std::map<std::string, Position> shown;
  // Nodes that have logged effects which this one lacks. The empty name stands for any node.
  Names writers;
};

// Whether that replica may write the history back.
struct Verdict {
  bool may_restore() const { return is_most_advanced && !is_forked && !yields && missing.empty(); }

  // Of the replicas that have answered.
  bool is_most_advanced = true;
  bool is_forked = false;
  // To a replica that is as good, or that the log shows to be ahead.
  bool yields = false;
  // They may be ahead, and have not answered.
  Names missing;
};

Verdict weigh(const Evidence& evidence);

// Whether a holder of that position has let its replica go, and may have passed it to any node.
bool may_have_moved(const Position& position, const Answers& answers);

}  // namespace nearstore::shared::ownership
