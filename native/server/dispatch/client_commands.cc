#include "server/dispatch/client_commands.h"

namespace nearstore::resp {
namespace {

std::vector<const Command*> client_rows() {
  std::vector<const Command*> rows;
  std::ranges::copy_if(command_table().all(), std::back_inserter(rows),
                       [](const Command* command) { return !command->has(Command::kInternal); });
  std::ranges::copy(rows_of({transaction_commands(), connection_commands(), server_commands(),
                             extension_commands()}),
                    std::back_inserter(rows));
  return rows;
}

}  // namespace

// Never destroyed: the lanes may still be running when the process exits.
const CommandTable& client_commands() {
  static const CommandTable* const table = new CommandTable(client_rows());
  return *table;
}

}  // namespace nearstore::resp
