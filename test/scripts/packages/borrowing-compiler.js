import fs from 'node:fs';
import path from 'node:path';
import { findCompiler, objectDirFor } from '../../../scripts/compile.js';
import { compileFlags } from '../../../scripts/native-targets.js';
import { projectRoot } from '../../harness/program.js';

/**
 * A compiler for CXX that takes each object from the checkout's build, and really links. It still
 * fails if a file that the object was made from is missing. While held, it waits before linking.
 */
export function borrowingCompiler(directory) {
  const compiler = findCompiler();
  const objects = path.join(projectRoot, objectDirFor(compiler, compileFlags()));
  const [program, log, gate] = ['c++', 'outputs', 'held'].map((name) => path.join(directory, name));
  const script = `#!/bin/bash
    [ "$1" = --version ] && exec '${compiler}' --version
    output=\${*: -1}
    finished=\${output%.*.partial}
    echo "$finished" >> '${log}'
    case $finished in
      *.gch) : > "$output" ;;
      *.o)
        borrowed='${objects}'/native/\${finished##*/native/}
        ls $(grep -o 'native/[^ ]*' "$borrowed.d") > /dev/null && cp "$borrowed" "$output" ;;
      *)
        while [ -e '${gate}' ]; do sleep 0.1; done
        exec '${compiler}' "$@" ;;
    esac\n`;
  fs.writeFileSync(program, script, { mode: 0o755 });
  fs.writeFileSync(log, '');
  return {
    program,
    /** The name of each file that it was asked for, in order. */
    outputs: () => fs.readFileSync(log, 'utf8').split('\n').filter(Boolean),
    hold: () => fs.writeFileSync(gate, ''),
    release: () => fs.rmSync(gate, { force: true }),
  };
}
