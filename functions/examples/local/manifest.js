import fs from 'node:fs';
import YAML from 'yaml';

const DEFAULT_TIMEOUT_MS = 60_000;

/** The action `package/name` of manifest.yaml, with `$NAME` in its inputs taken from `variables`. */
export function readAction(name, variables) {
  const text = fs.readFileSync(new URL('../manifest.yaml', import.meta.url), 'utf8');
  const [packageName, actionName] = name.split('/');
  const action = YAML.parse(text).packages[packageName]?.actions[actionName];
  if (action === undefined) throw new Error(`manifest.yaml has no action ${name}`);

  const resolve = (value) => (/^\$\w+$/.test(value) ? (variables[value.slice(1)] ?? '') : value);
  const inputs = Object.entries(action.inputs).map(([key, value]) => [key, resolve(value)]);
  return {
    zip: action.function,
    language: action.runtime.split(':')[0],
    main: action.main ?? 'main',
    inputs: Object.fromEntries(inputs),
    timeoutMs: action.limits?.timeout ?? DEFAULT_TIMEOUT_MS,
  };
}
