import { Command } from 'commander';
import type { StatusFlags } from '../operations/status/show-status.js';

const EPILOGUE = `
NEARSTORE_ADMIN and NEARSTORE_CONFIG count as they do for "serve". The exit status is 0 if
nearstore answered, however its tenants fare.

Examples:
  nearstore status
  nearstore status --tenant shop --watch
  nearstore status --admin 127.0.0.1:9471    # a controller`;

export function statusCommand(): Command {
  return new Command('status')
    .description('show how a running sidecar or controller fares, and why a tenant is slow')
    .option('--admin <address>', 'its admin port, as HOST:PORT or a URL (default: 127.0.0.1:9470)')
    .option('--config <file>', 'its YAML file, to take the address from')
    .option('--tenant <text>', 'show only tenants whose names contain this')
    .option('--watch', 'show it again each second, until Ctrl-C')
    .option('--json', 'print the verdicts as one line of JSON')
    .addHelpText('after', EPILOGUE)
    .action(async (flags: StatusFlags) => {
      const { showStatus } = await import('../operations/status/show-status.js');
      await showStatus(flags);
    });
}
