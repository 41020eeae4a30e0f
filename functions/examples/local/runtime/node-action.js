import { createRequire } from 'node:module';
import path from 'node:path';

/** Like OpenWhisk's Node runtime, it lets activations overlap, and each overwrites process.env. */
export function loadNodeAction(mainName) {
  const main = createRequire(path.resolve('index.js'))(process.cwd())[mainName];
  if (typeof main !== 'function') throw new Error(`the action exports no function ${mainName}`);
  return async (params, variables) => {
    Object.assign(process.env, variables);
    try {
      return await main(params);
    } catch (error) {
      return { error: { name: error.name, code: error.code, message: error.message } };
    }
  };
}
