// For a checkout: installs librdkafka from conda-forge if micromamba is here, and otherwise with apt.
import { hasMicromamba } from './setup/conda-programs.js';
import { installLibrdkafka } from './setup/librdkafka.js';
import { installSystemPackages } from './setup/system-packages.js';

try {
  await (hasMicromamba() ? installLibrdkafka() : installSystemPackages(['librdkafka1']));
} catch (error) {
  console.error(
    `librdkafka was not installed: ${error instanceof Error ? error.message : String(error)}`,
  );
  process.exit(1);
}
