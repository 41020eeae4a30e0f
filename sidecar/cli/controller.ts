import { Command } from 'commander';
import { KAFKA_FLAGS, type KafkaFlags } from '../config/kafka-settings.js';
import type { FlagTexts } from '../config/overrides.js';
import { PLACEMENT_FLAGS, type PlacementFlags } from '../config/placement-settings.js';
import { addSettingOptions, SETTINGS_EPILOGUE } from './options/setting-options.js';

const EXAMPLES = `
Examples:
  nearstore controller --kafka 127.0.0.1:9092
  nearstore controller --kafka kafka-0:9092,kafka-1:9092 --control recommend`;

export function controllerCommand(): Command {
  const command = new Command('controller')
    .description(
      "size every sidecar's pools and place replicas, over Kafka, until SIGTERM or Ctrl-C",
    )
    .option('--config <file>', 'YAML file of settings');
  addSettingOptions(command, Object.keys(KAFKA_FLAGS) as (keyof KafkaFlags)[]);
  addSettingOptions(command, ['control', 'poolPolicy', 'poolModel', 'exploration']);
  addSettingOptions(command, Object.keys(PLACEMENT_FLAGS) as (keyof PlacementFlags)[]);
  return command
    .option(
      '--admin <host:port>',
      'address of the dashboard, the probes and /metrics (default: 127.0.0.1:9471)',
    )
    .addHelpText('after', SETTINGS_EPILOGUE + EXAMPLES)
    .action(async (flags: FlagTexts) => {
      const { runController } = await import('./serving/controller.js');
      await runController(flags);
    });
}
