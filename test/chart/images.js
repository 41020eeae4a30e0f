// What stands in for each image, beside this machine's /usr: commands that lay it out in the
// current directory, and its variables.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { installKafka } from '../../scripts/kafka/jars.js';
import { projectRoot } from '../harness/program.js';

export const quote = (word) => `'${word.replaceAll("'", `'\\''`)}'`;

function bind(source, target) {
  const directory = quote(path.join('.', target));
  return `mkdir -p ${directory}; mount --bind -o ro ${quote(source)} ${directory}`;
}

const NEARSTORE = {
  layout: [
    `touch opt/bin/node; mount --bind ${quote(process.execPath)} opt/bin/node`,
    bind(projectRoot, '/opt/nearstore'),
    'ln -s /opt/nearstore/bin/nearstore.js opt/bin/nearstore',
  ],
};

/** Of apache/kafka, the chart uses only `sh`, `java` and the jars. */
async function kafkaImage() {
  const jarsDir = await installKafka();
  const onPath = execFileSync('sh', ['-c', 'command -v java'], { encoding: 'utf8' });
  const java = fs.realpathSync(onPath.trim());
  const settings = fs.readdirSync('/etc').filter((name) => name.startsWith('java'));
  const directories = [path.join(java, '..', '..'), ...settings.map((name) => `/etc/${name}`)];
  return {
    layout: [
      ...directories.map((directory) => bind(directory, directory)),
      bind(jarsDir, '/opt/kafka/libs'),
      `ln -s ${quote(java)} opt/bin/java`,
    ],
    // Half the CPU for a start.
    env: { JAVA_TOOL_OPTIONS: '-XX:TieredStopAtLevel=1 -Xverify:none' },
  };
}

export async function pullImage(name) {
  return name.startsWith('apache/kafka:') ? kafkaImage() : NEARSTORE;
}
