import { Command } from 'commander';
import { gcCommand } from './simulate/gc.js';
import { placementCommand } from './simulate/placement.js';
import { poolsCommand } from './simulate/pools.js';
import { tieringCommand } from './simulate/tiering.js';

export function simulateCommand(): Command {
  return new Command('simulate')
    .description('run the policies that ship against a model, beside their baselines')
    .addCommand(poolsCommand())
    .addCommand(tieringCommand())
    .addCommand(gcCommand())
    .addCommand(placementCommand());
}
