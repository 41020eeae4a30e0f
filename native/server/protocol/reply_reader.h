#pragma once

#include <optional>

#include "commands/reply_sink.h"

namespace nearstore::resp {

// Turns one whole reply in RESP2 back into calls of a sink. Throws ProtocolError.
void read_reply(std::string_view reply, ReplySink& sink);

// Of an error reply. Its prefix gives the cause, unless that is known better.
Refusal refusal_of(std::string_view reply, std::optional<Refusal::Cause> cause = {});

}  // namespace nearstore::resp
