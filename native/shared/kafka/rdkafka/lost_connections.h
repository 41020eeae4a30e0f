#pragma once

namespace nearstore::shared::kafka {

// For a socket that librdkafka is about to close: whether it was in use, and its broker has hung up
// or gone silent. librdkafka reports only some such losses, and also closes sockets that are well.
bool is_connection_lost(int socket);

}  // namespace nearstore::shared::kafka
