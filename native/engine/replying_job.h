#pragma once

#include "engine/job.h"
#include "engine/reply_values.h"

namespace nearstore {

// Runs one command of the table for HTTP or the in-process API. The command's error is the job's
// refusal. Its fields are read when it is done.
class ReplyingJob : public Job {
 public:
  using Job::Job;

  ReplyValues reply;
  // Of a write that got its version only at the commit.
  uint64_t written_version = 0;
};

}  // namespace nearstore
