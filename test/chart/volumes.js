// Volumes, as the kubelet lays them out.
import fs from 'node:fs';
import path from 'node:path';
import { IS_ROOT } from './container.js';
import { find } from './helm.js';

function filesOf({ configMap, secret }, objects) {
  const { name = secret?.secretName, items } = configMap ?? secret;
  const object = find(objects, configMap ? 'ConfigMap' : 'Secret', name);
  if (object === undefined) throw new Error(`nothing is named ${name}`);
  const chosen = items ?? Object.keys(object.data).map((key) => ({ key, path: key }));
  const encoding = configMap ? 'utf8' : 'base64';
  return chosen.map((item) => [item.path, Buffer.from(object.data[item.key], encoding)]);
}

/** Writes a new generation of a volume's files, and swaps the link `..data` over to it. */
export function project(directory, volume, objects, fsGroup) {
  const { defaultMode = 0o644 } = volume.projected ?? volume.configMap ?? volume.secret;
  const files = (volume.projected?.sources ?? [volume]).flatMap((each) => filesOf(each, objects));
  const isNew = fs.mkdirSync(directory, { recursive: true }) !== undefined;
  const generation = fs.mkdtempSync(path.join(directory, '..generation'));
  for (const each of [directory, generation]) fs.chmodSync(each, 0o755);
  for (const [name, content] of files) {
    const file = path.join(generation, name);
    fs.writeFileSync(file, content);
    fs.chmodSync(file, defaultMode);
    if (IS_ROOT) fs.chownSync(file, 0, fsGroup ?? 0);
    if (isNew) fs.symlinkSync(`..data/${name}`, path.join(directory, name));
  }
  const link = path.join(directory, '..data');
  const previous = isNew ? undefined : fs.realpathSync(link);
  fs.symlinkSync(path.basename(generation), `${link}_tmp`);
  fs.renameSync(`${link}_tmp`, link);
  if (previous) fs.rmSync(previous, { recursive: true });
}

/** An empty directory or a claimed volume, which the pod's group may write. */
export function prepareWritable(directory, fsGroup) {
  fs.mkdirSync(directory, { recursive: true });
  if (IS_ROOT) fs.chownSync(directory, 0, fsGroup ?? 0);
  fs.chmodSync(directory, 0o2775);
}

export function prepareHostPath(directory, type) {
  if (fs.existsSync(directory)) return;
  if (type !== 'DirectoryOrCreate') throw new Error(`${directory} is not a directory`);
  fs.mkdirSync(directory, { recursive: true });
  fs.chmodSync(directory, 0o755);
}
